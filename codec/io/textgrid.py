"""Reading and writing the interval tiers of Praat's TextGrid files.

The long and the short text format hold the same strings, numbers and flags in the same order. All else is comment.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np

from codec.errors import CodecError, naming
from codec.io.files import MARK, WESTERN, decode_text

SLACK_S = 1e-6  # other programs' sums of durations overlap by less
STRING, NUMBER, FLAG = "text in quotes", "a number", "<exists>"
TOKEN = re.compile(
    r"""(?P<string>"(?:[^"]|"")*+")
      | (?P<number>[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?![^\s!]))
      | (?P<flag><exists>|<absent>)
      | (?P<unclosed>")
      | !.* | \[[0-9 ]*+\] | [^\s"=]+""",
    re.VERBOSE,
)
KINDS = {"string": STRING, "number": NUMBER, "flag": FLAG, "unclosed": "a quote that is never closed"}


@dataclass(frozen=True)
class Interval:
    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True)
class Tier:
    """An interval tier. It holds only the intervals with a label, in order; the time between them is blank."""

    name: str
    intervals: Sequence[Interval]


@dataclass(frozen=True)
class TextGrid:
    start_s: float
    end_s: float
    tiers: Sequence[Tier]


def format_textgrid(grid: TextGrid) -> str:
    """The text of a TextGrid file, in Praat's long format."""
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span(grid.start_s, grid.end_s)]
    lines += ["tiers? <exists>", f"size = {len(grid.tiers)}", f"item []: ! {MARK}"]  # readers pass over this line
    for number, tier in enumerate(grid.tiers, 1):
        lines += _indented([f"item [{number}]:", *_indented(_tier_lines(tier, grid))])
    return "".join(f"{line} \n" if line else "\n" for line in lines)  # as Praat does; some readers count on the space


def parse_textgrid(data: bytes, name: str, code_page: str = WESTERN) -> TextGrid:
    """The TextGrid in a file's bytes, in either text format. Point tiers are skipped. `name` is for messages."""
    if data.startswith(b"ooBinaryFile"):
        raise CodecError("bad_manifest", f"{name}: is in Praat's binary format; save it as a text file")
    with naming(name):
        text = re.sub("\r\n?", "\n", decode_text(data, code_page))
    if not re.match(r'[^"]*"ooTextFile( short)?"[^"]*"TextGrid"', text):
        raise CodecError("bad_manifest", f"{name}: is not a TextGrid in Praat's long or short text format")
    values = _Values(text, name)
    values.string("the file type")
    values.string("the object class")
    start_s, end_s = values.span("the TextGrid")
    count = values.count("tiers") if values.take(FLAG, "whether there are tiers") == FLAG else 0
    tiers = [_read_tier(values) for _ in range(count)]
    values.finish()
    return TextGrid(start_s, end_s, [tier for tier in tiers if tier])


def _tier_lines(tier: Tier, grid: TextGrid) -> list[str]:
    intervals = list(_with_blanks(tier, grid))
    lines = ['class = "IntervalTier"', f"name = {_quoted(tier.name)}", *_span(grid.start_s, grid.end_s)]
    lines.append(f"intervals: size = {len(intervals)}")
    for number, interval in enumerate(intervals, 1):
        fields = [*_span(interval.start_s, interval.end_s), f"text = {_quoted(interval.label)}"]
        lines += [f"intervals [{number}]:", *_indented(fields)]
    return lines


def _with_blanks(tier: Tier, grid: TextGrid) -> Iterator[Interval]:
    """A tier's intervals with blank ones in the gaps, since Praat needs a tier to have an interval, and no gap."""
    time_s = grid.start_s
    for interval in tier.intervals:
        if interval.start_s > time_s:
            yield Interval(time_s, interval.start_s, "")
        yield interval
        time_s = interval.end_s
    if time_s < grid.end_s or not tier.intervals:
        yield Interval(time_s, grid.end_s, "")


def _span(start_s: float, end_s: float) -> list[str]:
    """The lines xmin and xmax, written without exponents, which some readers cannot parse."""
    start, end = (np.format_float_positional(time_s, trim="-") for time_s in (start_s, end_s))
    return [f"xmin = {start}", f"xmax = {end}"]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class _Values:
    """A reader of a file's values, one after another. `what` says in a refusal which was due."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name, self._place = text, name, 0
        self._tokens = (token for token in TOKEN.finditer(text) if token.lastgroup)

    def take(self, kind: str, what: str) -> str:
        if not (token := next(self._tokens, None)):
            raise CodecError("bad_manifest", f"{self._name}: is cut short: it ends before {what}")
        self._place = token.start()
        if (found := KINDS[str(token.lastgroup)]) != kind:
            raise self.refusal(f"{what} must be {kind}, not {found}")
        return token[0]

    def string(self, what: str) -> str:
        return self.take(STRING, what)[1:-1].replace('""', '"')

    def number(self, what: str) -> float:
        if not isfinite(value := float(self.take(NUMBER, what))):
            raise self.refusal(f"{what} is too large")
        return value

    def count(self, things: str) -> int:
        value = self.number(f"the number of {things}")
        if value < 0 or not value.is_integer():
            raise self.refusal(f"there cannot be {value:g} {things}")
        return int(value)

    def span(self, what: str) -> tuple[float, float]:
        start_s, end_s = self.number(f"the start of {what}"), self.number(f"the end of {what}")
        if end_s < start_s:
            raise self.refusal(f"{what} ends at {end_s:g} s, before its start at {start_s:g} s")
        return start_s, end_s

    def finish(self) -> None:
        if token := next(self._tokens, None):
            self._place = token.start()
            raise self.refusal("there are more tiers or intervals than the sizes say")

    def refusal(self, cause: str) -> CodecError:
        line = self._text.count("\n", 0, self._place) + 1
        return CodecError("bad_manifest", f"{self._name}: line {line}: {cause}")


def _read_tier(values: _Values) -> Tier | None:
    """The next tier, or None if it is a point tier."""
    if (kind := values.string("a tier's class")) not in ("IntervalTier", "TextTier"):
        raise values.refusal(f"a tier's class must be IntervalTier or TextTier, not {kind[:40]!r}")
    name = values.string("a tier's name")
    values.span("a tier")
    if kind == "IntervalTier":
        return Tier(name, [interval for interval in _read_intervals(values) if interval.label])
    for _ in range(values.count("points")):
        values.number("a point's time")
        values.string("a point's mark")
    return None


def _read_intervals(values: _Values) -> Iterator[Interval]:
    time_s = -np.inf
    for _ in range(values.count("intervals")):
        start_s, end_s = values.span("an interval")
        if start_s < time_s - SLACK_S:
            raise values.refusal(f"an interval starts at {start_s:g} s, before the one above ends at {time_s:g} s")
        yield Interval(start_s, end_s, values.string("an interval's text"))
        time_s = end_s
