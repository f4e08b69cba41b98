"""Finding, phrase by phrase, the price of a bit at which the symbols fill their budget."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import sqrt

import numpy as np

from codec.bitstream.alphabets import Symbols
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.phones import PAUSE
from codec.rate.descriptions import BARE_SLOPE, Past
from codec.rate.quantiser import USUAL_SLOPE, Draft
from codec.timeline import Timeline

LOWEST_SLOPE = 1 / 8  # below it, more bits buy nothing
HALVINGS = 7
FULL = 0.985  # of a phrase's bits; the speaker's stages take what is left
# A finer step costs many bytes at once. If that leaves room, the transfer vectors get it at a discount.
ROOMY, DISCOUNTS, DISCOUNT_HALVINGS = 0.97, (0.4, 1.0), 4
EARNING_PAUSE_S = 1.0  # beyond this, a pause earns only what it costs
SILENCE_BITRATE = 2.0


def earned_bits(phrase: Timeline, bitrate: float) -> np.ndarray:
    """By each phone."""
    seconds = phrase.lengths * phrase.acoustics.analysis.frame_s
    idle_s = (seconds - EARNING_PAUSE_S).clip(0) * (phrase.phones == PAUSE)
    return bitrate * (seconds - idle_s) + min(bitrate, SILENCE_BITRATE) * idle_s


def fit_phrases(phrases: Sequence[Timeline], allowed_bits: np.ndarray, tables: Tables, past: Past) -> Iterator[Symbols]:
    """What one phrase leaves unspent, or overspends, passes to the next."""
    slope, balance = USUAL_SLOPE, 0.0
    for phrase, allowed in zip(phrases, allowed_bits.tolist(), strict=True):
        draft = Draft.best(phrase, tables, past, slope)
        symbols, slope = fit_draft(draft, balance + allowed)
        balance, past = balance + allowed - draft.bits(symbols), draft.after(symbols)
        yield symbols


def fit_draft(draft: Draft, allowed_bits: float) -> tuple[Symbols, float]:
    """The finest symbols found within those bits, or else the coarsest; and their slope."""
    slope, symbols = _bisect(draft.at, draft, allowed_bits, LOWEST_SLOPE, BARE_SLOPE, HALVINGS)
    symbols = symbols or draft.at(BARE_SLOPE).symbols
    symbols = draft.description.topped_up(symbols, max(allowed_bits - draft.bits(symbols), 0))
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
