"""Finding, phrase by phrase, the price of a bit at which the symbols fill their budget."""

from collections.abc import Callable, Iterable, Iterator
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
ELASTICITY = 2.5  # a slope 2.5 % higher saves about 1 % of the bits
EDGE_SHARE = 0.04  # of the slopes that are left: a guess stays this far inside, and each later one twice as far
CLOSE_ENOUGH = 1.07  # the ratio of slopes at which the search ends
FULL = 0.985  # of a phrase's bits; the speaker's stages take what is left
# A finer step costs many bytes at once. If that leaves room, the transfer vectors get it at a discount.
ROOMY, DISCOUNTS = 0.97, (0.4, 1.0)
EARNING_PAUSE_S = 1.0  # beyond this, a pause earns only what it costs
SILENCE_BITRATE = 2.0


def earned_bits(phrase: Timeline, bitrate: float) -> np.ndarray:
    """By each phone."""
    seconds = phrase.lengths * phrase.acoustics.analysis.frame_s
    idle_s = (seconds - EARNING_PAUSE_S).clip(0) * (phrase.phones == PAUSE)
    return bitrate * (seconds - idle_s) + min(bitrate, SILENCE_BITRATE) * idle_s


def fit_phrases(
    allowances: Iterable[tuple[Timeline, float]], tables: Tables, past: Past
) -> Iterator[tuple[Timeline, Symbols]]:
    """Each phrase comes with its bits. What one leaves unspent, or overspends, passes to the next.

    A silence after the first phrase gets the least that will do, and passes on no savings.
    """
    slope, balance = USUAL_SLOPE, 0.0
    for phrase, allowed in allowances:
        draft = Draft.best(phrase, tables, past, slope)
        if past.context.is_later and not phrase.spoken.any():
            balance += min(allowed - draft.bits(symbols := draft.at(BARE_SLOPE).symbols), 0)
        else:
            symbols, slope = fit_draft(draft, balance + allowed)
            balance += allowed - draft.bits(symbols)
        past = draft.after(symbols)
        yield phrase, symbols


def fit_draft(draft: Draft, allowed_bits: float) -> tuple[Symbols, float]:
    """The finest symbols found within those bits, or else the coarsest; and their slope."""
    slope, symbols = _narrow(draft.at, draft, allowed_bits, LOWEST_SLOPE, BARE_SLOPE)
    symbols = symbols or draft.at(BARE_SLOPE).symbols
    symbols = draft.description.topped_up(symbols, max(allowed_bits - draft.bits(symbols), 0))
    if draft.bits(symbols) < ROOMY * allowed_bits:
        symbols = _narrow(partial(draft.at, slope), draft, allowed_bits, *DISCOUNTS)[1] or symbols
    return symbols, slope


def _narrow(
    choose: Callable[[float], Choice], draft: Draft, allowed_bits: float, fine: float, coarse: float
) -> tuple[float, Symbols | None]:
    """The lowest price tried whose symbols fit, and those symbols; or `coarse` and None."""
    fitting, price, share = None, sqrt(fine * coarse), EDGE_SHARE
    while coarse > CLOSE_ENOUGH * fine:
        symbols = choose(price).symbols
        if (bits := draft.bits(symbols)) > allowed_bits:
            fine = price
        else:
            coarse, fitting = price, symbols
            if bits >= FULL * allowed_bits:
                break
        guess, margin = price * (bits / max(FULL * allowed_bits, 1)) ** ELASTICITY, (coarse / fine) ** share
        price, share = min(max(guess, fine * margin), coarse / margin), min(2 * share, 0.5)
    return coarse, fitting
