"""Finding, phrase by phrase, the price of a bit at which a stream fills its budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import sqrt

import numpy as np

from codec.bitstream.alphabets import Symbols
from codec.bitstream.header import Header
from codec.bitstream.stream import Message, bits_of, write_stream
from codec.bitstream.syntax import PHONETIC, REFERENCE, events
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.errors import CodecError
from codec.phones import PAUSE
from codec.rate.quantiser import BARE_SLOPE, USUAL_SLOPE, Draft, Past, quantise_phonetic, quantise_reference
from codec.timeline import Timeline

LOWEST_SLOPE = 1 / 8  # below it, more bits buy nothing
HALVINGS = 7
FULL = 0.985  # of a phrase's bits; the speaker's stages take what is left
# A finer step costs many bytes at once. If that leaves room, the transfer vectors get it at a discount.
ROOMY, DISCOUNTS, DISCOUNT_HALVINGS = 0.97, (0.4, 1.0), 4
FLUSH_BITS = 1.05  # the most that the range coder adds, before rounding up to a byte
EARNING_PAUSE_S = 1.0  # beyond this, a pause earns only what it costs
SILENCE_BITRATE = 2.0
TRIMMED_PAUSE_S = 0.2
DEAREST_ENDS = 0.05  # the share of a size limit that silence at the ends may take


@dataclass(frozen=True)
class Writer:
    """Makes the streams of one mode, with or without a profile."""

    mode: str
    tables: Tables
    profile: str  # its id, or empty
    past: Past

    def at_rate(self, timeline: Timeline, bitrate: float) -> bytes:
        """The finest stream within the rate, or the coarsest one if none is."""
        phrases = timeline.phrases()
        if self.mode == REFERENCE or not phrases:
            return self._written(self._coarsest(phrases))
        earned = np.array([earned_bits(phrase, bitrate) for phrase in phrases])
        earned[0] -= earned.sum() % 8 + self._framing_bits(len(phrases))
        return self._written(fit_phrases(phrases, earned, self.tables, self.past))

    def within(self, timeline: Timeline, max_bytes: int) -> bytes:
        """The finest stream of no more than that size. Silence at the ends goes if it costs too much."""
        analysis = timeline.acoustics.analysis
        trimmed = timeline.trimmed(analysis.frames(TRIMMED_PAUSE_S))
        saved_bits = (timeline.edges[-1] - trimmed.edges[-1]) * analysis.frame_s * SILENCE_BITRATE
        sizes = []
        for version in (timeline, trimmed)[:: -1 if saved_bits > DEAREST_ENDS * 8 * max_bytes else 1]:
            phrases = version.phrases()
            sizes.append(len(data := self._written(coarsest := self._coarsest(phrases))))
            if len(data) <= max_bytes:
                return (self.mode == PHONETIC and phrases and self._filled(phrases, coarsest, max_bytes)) or data
        raise too_small(max_bytes, min(sizes))

    def _filled(self, phrases: Sequence[Timeline], coarsest: Sequence[Symbols], max_bytes: int) -> bytes | None:
        """Each phrase gets what it needs at the least, and a share of the rest by its speech."""
        least = np.array(phrase_bits(coarsest, self.tables))
        shares = np.array([earned_bits(phrase, 100) for phrase in phrases])
        spare = 8 * max_bytes - self._framing_bits(len(phrases)) - least.sum()
        for margin in (0, 16, spare / 2):
            allowed = least + (spare - margin) * shares / shares.sum()
            if len(data := self._written(fit_phrases(phrases, allowed, self.tables, self.past))) <= max_bytes:
                return data
        return None

    def _coarsest(self, phrases: Sequence[Timeline]) -> list[Symbols]:
        if self.mode == REFERENCE:
            return [quantise_reference(phrase, self.tables) for phrase in phrases]
        return quantise_phonetic(phrases, self.tables, BARE_SLOPE, self.past)

    def _written(self, phrases: Sequence[Symbols]) -> bytes:
        return write_stream(Message(self.mode, phrases, self.profile), self.tables)

    def _framing_bits(self, phrases: int) -> float:
        more = self.tables.bits["more"]
        header = Header.for_tables(self.mode, self.tables.digest, self.profile).pack()
        return 8 * len(header) + more[0, 1] + (phrases - 1) * more[1, 1] + more[1, 0] + FLUSH_BITS


def earned_bits(phrase: Timeline, bitrate: float) -> float:
    seconds = phrase.lengths * phrase.acoustics.analysis.frame_s
    idle_s = (seconds[phrase.phones == PAUSE] - EARNING_PAUSE_S).clip(0).sum()
    return float(bitrate * (seconds.sum() - idle_s) + min(bitrate, SILENCE_BITRATE) * idle_s)


def fit_phrases(phrases: Sequence[Timeline], allowed_bits: np.ndarray, tables: Tables, past: Past) -> list[Symbols]:
    """What one phrase leaves unspent, or overspends, passes to the next."""
    chosen, slope, balance = [], USUAL_SLOPE, 0.0
    for phrase, allowed in zip(phrases, allowed_bits.tolist(), strict=True):
        draft = Draft.best(phrase, tables, past, slope)
        symbols, slope = fit_draft(draft, balance + allowed)
        balance += allowed - draft.bits(symbols)
        chosen.append(symbols)
        past = past.after(symbols)
    return chosen


def fit_draft(draft: Draft, allowed_bits: float) -> tuple[Symbols, float]:
    """The finest symbols found within those bits, or else the coarsest; and their slope."""
    slope, symbols = _bisect(draft.at, draft, allowed_bits, LOWEST_SLOPE, BARE_SLOPE, HALVINGS)
    symbols = symbols or draft.at(BARE_SLOPE).symbols
    symbols = draft.topped_up(symbols, max(allowed_bits - draft.bits(symbols), 0))
    if draft.bits(symbols) < ROOMY * allowed_bits:
        symbols = _bisect(partial(draft.at, slope), draft, allowed_bits, *DISCOUNTS, DISCOUNT_HALVINGS)[1] or symbols
    return symbols, slope


def _bisect(
    choose: Callable[[float], Choice], draft: Draft, allowed_bits: float, fine: float, coarse: float, halvings: int
) -> tuple[float, Symbols | None]:
    """The lowest price tried whose symbols fit, and those symbols; or `coarse` and None."""
    fitting = None
    for _ in range(halvings):
        symbols = choose(price := sqrt(fine * coarse)).symbols
        if (bits := draft.bits(symbols)) > allowed_bits:
            fine = price
            continue
        coarse, fitting = price, symbols
        if bits >= FULL * allowed_bits:
            break
    return coarse, fitting


def phrase_bits(phrases: Sequence[Symbols], tables: Tables) -> list[float]:
    sent = events(phrases, tables, PHONETIC)
    starts = [number for number, (name, _, _) in enumerate(sent) if name == "more"]
    return [bits_of(sent[start + 1 : end], tables) for start, end in pairwise(starts)]


def too_small(max_bytes: int, needed_bytes: int) -> CodecError:
    return CodecError(
        "too_few_bytes",
        f"the words do not fit in {max_bytes} bytes; {needed_bytes} would do",
        needed_bytes=needed_bytes,
    )
