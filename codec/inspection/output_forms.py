"""A report as text for people, as JSON, or as a TextGrid."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from itertools import count
from textwrap import wrap
from typing import Any

from codec.bitstream.reassembly import GAP_S
from codec.bitstream.syntax import replayed
from codec.errors import printable
from codec.inspection.report import Report
from codec.inspection.tiers import DECIMALS, as_textgrid, edges_in, marked, word_intervals
from codec.io.textgrid import format_textgrid
from codec.score import Score, words_by_line

JSON_VERSION = 1
WIDTH = 78
MOST_POINTS = 4  # of pitch, that a row of the table shows


def as_text(report: Report) -> str:
    sections = {
        "The stream": [f"{name:<10}{value}" for name, value in _facts(report).items()],
        "Its packets": _table("message place last bytes", _packet_rows(report)),
        "Its words": _word_rows(report.score),
        "Its phones": _table("start_s phone< duration_s stress f0_hz< gain_db word<", _phone_rows(report.score)),
        "Its bits": _table("field< bits bit/s", _bit_rows(report)),
    }
    return "\n".join("\n  ".join([f"{title}:", *lines]) + "\n" for title, lines in sections.items() if lines)


def as_json(report: Report, with_symbols: bool = False) -> str:
    header, score = report.header, report.score
    fields = {
        "version": JSON_VERSION,
        "format": header.format,
        "mode": header.mode.name,
        "layout": report.layout,
        "checksum": header.has_checksum,
        "profile": header.profile or None,
        "tables": header.custom_tables.hex() or None,
        "bytes": report.size,
        "seconds": round(report.seconds, DECIMALS),
        "bitrate": 8 * report.size / report.seconds if report.seconds else None,
        "packets": _packets(report),
        "damaged": report.transmission.damaged,
        **timing_fields(score, "f0_hz", "gain_db"),
        "doubted": [number for number, word in enumerate(score.words) if word.doubtful],
        "bits": report.budget,
    }
    if with_symbols:
        fields["phrases"] = _phrases(report)
    return json.dumps(fields, indent=2) + "\n"


def timing_fields(score: Score, *more: str) -> dict[str, Any]:
    """The JSON fields for a score's text, words and phones. `more` names further attributes of each phone to give."""
    words = [{"spelling": word.label, "start_s": word.start_s, "end_s": word.end_s} for word in word_intervals(score)]
    return {"text": score.text, "words": words, "phones": _phones(score, more)}


def as_praat(report: Report) -> str:
    return format_textgrid(as_textgrid(report.score, report.seconds))


FORMS = {"text": as_text, "json": as_json, "textgrid": as_praat}


def _packets(report: Report) -> list[dict[str, Any]]:
    streams = report.transmission.streams
    return [asdict(packet) | {"bytes": len(stream.data)} for stream in streams if (packet := stream.header.packet)]


def _phrases(report: Report) -> list[dict[str, Any]]:
    """A JSON record for each phrase, with its symbols in the order sent. `stream` counts the streams or packets."""
    records = []
    start_s = 0.0
    numbers = count()
    for stream in report.transmission.in_turn():
        if not stream:
            start_s += GAP_S
            continue
        number = next(numbers)
        for phrase, context in zip(stream.phrases, stream.contexts, strict=False):
            _, events = replayed(phrase.symbols, stream.tables, context)
            times = {"start_s": round(start_s, DECIMALS), "duration_s": round(phrase.seconds, DECIMALS)}
            records.append({"stream": number, **times, "symbols": [[name, value] for name, _, value in events]})
            start_s += phrase.seconds
    return records


def _phones(score: Score, more: Sequence[str]) -> list[dict[str, Any]]:
    """A JSON record for each phone, in which `word` is the index of its word, or None."""
    owners = {place: number for number, word in enumerate(score.words) for place in range(word.start, word.stop)}
    return [
        {
            "symbol": phone.symbol,
            "start_s": start_s,
            "duration_s": round(phone.duration_s, DECIMALS),
            "stress": phone.stress,
            **{name: getattr(phone, name) for name in more},
            "word": owners.get(place),
        }
        for place, (phone, start_s) in enumerate(zip(score.phones, edges_in(score), strict=False))
    ]


def _facts(report: Report) -> dict[str, object]:
    header = report.header
    return {
        "format": header.format,
        "mode": header.mode.name,
        "layout": report.layout,
        "checksum": _yes_or_no(header.has_checksum),
        "profile": header.profile or "none",
        "tables": header.custom_tables.hex() or "shipped",
        "bytes": report.size,
        "seconds": f"{report.seconds:.2f}",
        "bit/s": _rate(8 * report.size, report.seconds),
    } | ({"damaged": f"{report.transmission.damaged} left out"} if report.transmission.damaged else {})


def _packet_rows(report: Report) -> list[list[str]]:
    return [
        [str(p["message_id"]), str(p["place"]), _yes_or_no(p["is_last"]), str(p["bytes"])] for p in _packets(report)
    ]


def _word_rows(score: Score) -> list[str]:
    """The words with their doubts, in rows of at most WIDTH. Each message starts a row."""
    lines = (printable(marked(words)) for words in words_by_line(score))
    return [row for line in lines for row in wrap(line, WIDTH, break_on_hyphens=False)]


def _phone_rows(score: Score) -> list[list[str]]:
    """A table row for each phone. A word stands beside its first phone."""
    words = {word.start: printable(word.spelling) for word in score.words}
    return [
        [
            f"{start_s:.2f}",
            printable(phone.symbol),
            f"{phone.duration_s:.2f}",
            str(phone.stress or ""),
            _points(phone.f0_hz),
            f"{phone.gain_db:z.1f}",
            words.get(place, ""),
        ]
        for place, (phone, start_s) in enumerate(zip(score.phones, edges_in(score), strict=False))
    ]


def _bit_rows(report: Report) -> list[list[str]]:
    budget = report.budget | {"total": 8 * report.size}
    return [[field, f"{bits:z.1f}", _rate(bits, report.seconds)] for field, bits in budget.items()]


def _points(f0_hz: Sequence[float]) -> str:
    """A phone's pitch points as text, with the middle ones left out if there are over MOST_POINTS."""
    points = [f"{point:.0f}" for point in f0_hz]
    return " ".join(points if len(points) <= MOST_POINTS else [*points[: MOST_POINTS - 2], "...", points[-1]])


def _rate(bits: float, seconds: float) -> str:
    return f"{bits / seconds:z.1f}" if seconds else "-"


def _yes_or_no(fact: bool) -> str:
    return "yes" if fact else "no"


def _table(heads: str, rows: list[list[str]]) -> list[str]:
    """The lines of a table with aligned columns; none if it has no rows. A head that ends in < aligns to the left."""
    if not rows:
        return []
    rows = [heads.replace("<", "").split(), *rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{'<' if head.endswith('<') else '>'}{width}" for head, width in zip(heads.split(), widths, strict=True)]
    return ["  ".join(map(format, row, forms)).rstrip() for row in rows]
