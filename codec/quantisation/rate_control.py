"""Rate control: finding, phrase by phrase, the Lagrange multiplier λ at which the symbols fill their budget."""

from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from codec.bitstream.header import CHECKSUM_BYTES, Header
from codec.bitstream.symbols import Symbols
from codec.bitstream.tables import Tables
from codec.io.iteration import with_next
from codec.model.timeline import Timeline
from codec.quantisation.phrase_quantiser import USUAL_LAMBDA, PhraseQuantiser
from codec.quantisation.rate_distortion import step_at, step_lambdas
from codec.quantisation.speaker import COARSEST_LAMBDA, QuantiserState
from codec.score.phones import PAUSE

LOWEST_SHARE = 1 / 2.4  # of the finest step's λ; below that, more bits buy nothing
USUAL_BITS = 11.0  # for each phone, at USUAL_LAMBDA
ELASTICITY = 1.3  # a λ 1.3 % higher saves about 1 % of the bits
# A step serves while λ lies within these factors of its own. Spare bits do more for the speaker than in a finer step.
STEP_REACH = (0.45, 1.4)
WIDENING = 0.6  # the lower of those shrinks by this with each change of step, so that the search settles
CLOSE_ENOUGH, MOST_TRIALS = 1.03, 14  # the search ends at this ratio between the bounds on λ, or after so many
EDGE_SHARE = 0.25  # of the range of log λ between those bounds: a guess stays this far inside
FULL = 0.985  # the share of a phrase's budget that counts as filling it
NEAR = (0.95, 1.04)  # from within these shares of the budget, more or fewer of the speaker's stages may fill it
MISJUDGED_RATIO = 2.0  # of a phrase's λ to the one at which its speaker was chosen: a whole step
FINE_PROSODY_BITRATE = 150  # above it, even a phrase without transfer vectors takes finer steps, for their pitch
EARNING_PAUSE_S = 1.0  # beyond this, a pause earns only what it costs
SILENCE_BITRATE = 2.0
MEAN_FLUSH_BITS = 5.0  # that ending a live block costs on average
REPAID_SHARE = 0.6  # of what earlier phrases saved or overspent
MOST_SAVED_S = 1.0  # savings beyond this would come as a burst, and wait on the link
SILENCE_SHARE = 0.3  # of the bit rate, for a phrase that is all pause


def earned_bits(phrase: Timeline, bitrate: float) -> np.ndarray:
    """Each phone's share of the bit budget: its duration times the bitrate, but less in a long pause."""
    seconds = phrase.lengths * phrase.acoustics.analysis.frame_s
    idle_s = (seconds - EARNING_PAUSE_S).clip(0) * (phrase.phones == PAUSE)
    return bitrate * (seconds - idle_s) + min(bitrate, SILENCE_BITRATE) * idle_s


def fit_phrases(
    allowances: Iterable[tuple[Timeline, float]], tables: Tables, state: QuantiserState
) -> Iterator[tuple[Timeline, Symbols]]:
    """Quantise consecutive phrases, each of which comes with its budget in bits, and yield each with its symbols.

    What a phrase saves or overspends passes to the next. A silence after the first phrase gets the least that will do,
    and passes on no savings.
    """
    rd_lambda = USUAL_LAMBDA
    balance = 0.0
    for (phrase, allowed), following in with_next(allowances):
        quantiser = PhraseQuantiser.best(phrase, tables, state, rd_lambda)
        is_silence = state.context.is_later and not phrase.spoken.any()
        if is_silence:
            symbols = quantiser.at(COARSEST_LAMBDA).symbols
        else:
            quantiser, symbols, rd_lambda = _fit_with_speaker(quantiser, rd_lambda, balance + allowed)
        yield phrase, symbols
        if following:
            saved = allowed - quantiser.bits(symbols)
            balance += min(saved, 0) if is_silence else saved
            state = quantiser.after(symbols)


def _fit_with_speaker(
    quantiser: PhraseQuantiser, assumed_lambda: float, allowed_bits: float
) -> tuple[PhraseQuantiser, Symbols, float]:
    """As `fit_phrase`, for a quantiser whose speaker was chosen at `assumed_lambda`. It also gives the quantiser used.

    At a low λ, segments can make up for keeping the wrong speaker. If the budget turns out to need a much higher λ,
    they cannot, and so the speaker is chosen again.
    """
    symbols, rd_lambda = fit_phrase(quantiser, allowed_bits)
    if symbols["new_speaker"] == [0] and rd_lambda > MISJUDGED_RATIO * assumed_lambda:
        quantiser = PhraseQuantiser.best(quantiser.phrase, quantiser.tables, quantiser.state, rd_lambda)
        symbols, rd_lambda = fit_phrase(quantiser, allowed_bits)
    return quantiser, symbols, rd_lambda


def fit_phrase(quantiser: PhraseQuantiser, allowed_bits: float) -> tuple[Symbols, float]:
    """The finest symbols found within `allowed_bits`, or else the coarsest; and their λ.

    A trial that comes near the budget gains or loses some of the speaker's VQ stages, to fill it.
    """
    target = max(FULL * allowed_bits, 1)
    stage_bits = quantiser.tables.bits["speaker_index"].max()
    first_lambda = USUAL_LAMBDA * USUAL_BITS * len(quantiser.phrase.phones) / target
    search = _LambdaSearch(first_lambda, len(quantiser.tables.format.steps), _finest_step(quantiser, allowed_bits))
    best = None
    best_bits = 0.0
    for _ in range(MOST_TRIALS):
        symbols = quantiser.at(search.rd_lambda, search.step).symbols
        trial_bits = quantiser.bits(symbols)
        if trial_bits <= NEAR[1] * allowed_bits:
            symbols, added_bits = quantiser.speaker_source.refitted(symbols, allowed_bits - trial_bits)
            final_bits = trial_bits + added_bits
            fits = final_bits <= allowed_bits
            is_near = trial_bits >= NEAR[0] * allowed_bits
            is_full = final_bits >= min(target, allowed_bits - stage_bits)
            if fits and is_near and is_full:
                return symbols, search.rd_lambda
            if fits and trial_bits > best_bits:  # refitting fills any trial, so the finer one is the better
                best = symbols, search.rd_lambda
                best_bits = trial_bits
        if not search.goes_on(trial_bits / target, is_too_fine=trial_bits > allowed_bits):
            break
    if best:
        return best
    symbols = quantiser.at(COARSEST_LAMBDA).symbols
    spare_bits = max(allowed_bits - quantiser.bits(symbols), 0)
    return quantiser.speaker_source.refitted(symbols, spare_bits)[0], COARSEST_LAMBDA


def _finest_step(quantiser: PhraseQuantiser, allowed_bits: float) -> int:
    """The finest step to try. Saying that each segment has no vector costs bits too, so plain phrases avoid those."""
    phrase = quantiser.phrase
    if quantiser.needs_vectors or allowed_bits > earned_bits(phrase, FINE_PROSODY_BITRATE).sum():
        return 0
    return next(number for number, step in enumerate(quantiser.tables.format.steps) if not step.segment_ms)


class _LambdaSearch:
    """Proposes the next λ and step to try, between the λ that were found too fine and coarse enough.

    A finer step costs many bits at once, so the step stays for as long as λ is near its own.
    """

    def __init__(self, first_lambda: float, steps: int, finest_step: int) -> None:
        self._finest_step = finest_step
        self._nominal = step_lambdas(steps)
        self._lowest = LOWEST_SHARE * self._nominal[0]
        self._reach = STEP_REACH[0]
        self.rd_lambda = _within(first_lambda, self._lowest, COARSEST_LAMBDA)
        self._start_step(self._suited_step())

    def goes_on(self, share: float, is_too_fine: bool) -> bool:
        """Move on from a trial that took this share of the target, and say whether another is worth it."""
        if is_too_fine:
            self._fine = self.rd_lambda
        else:
            self._coarse = self.rd_lambda
        if self._coarse < CLOSE_ENOUGH * self._fine or self._coarse <= self._lowest or self._fine >= COARSEST_LAMBDA:
            return False
        is_bounded = self._fine > 0 and self._coarse < inf
        if is_bounded:
            guess = self.rd_lambda * share**ELASTICITY
            margin = (self._coarse / self._fine) ** EDGE_SHARE
        else:  # each miss on the same side lengthens the stride
            guess = self.rd_lambda * share ** (ELASTICITY * (1 + self._misses))
            margin = CLOSE_ENOUGH ** (1 + self._misses**2)
        guess = _within(guess, self._fine * margin, self._coarse / margin)
        self.rd_lambda = _within(guess, self._lowest, COARSEST_LAMBDA)
        self._misses += 1
        if not is_bounded:
            self._follow_with_step()
        return True

    def _follow_with_step(self) -> None:
        """Change the step if λ has strayed from it."""
        has_strayed = not self._reach < self.rd_lambda / self._nominal[self.step] < STEP_REACH[1]
        step = self._suited_step()
        if has_strayed and step != self.step:
            self._start_step(step)
            self._reach *= WIDENING

    def _suited_step(self) -> int:
        return max(step_at(self.rd_lambda, len(self._nominal)), self._finest_step)

    def _start_step(self, step: int) -> None:
        """Search at this step, for which no bounds on λ are known yet."""
        self.step = step
        self._fine, self._coarse = 0.0, inf
        self._misses = 0


def _within(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


class LiveRateControl:
    """Rate control for a live stream: each phrase makes up for part of what earlier ones saved or overspent."""

    def __init__(self, header: Header, tables: Tables, profile: np.ndarray | float, bitrate: float) -> None:
        self._tables = tables
        self._bitrate = bitrate
        self._state = QuantiserState(header.context, profile)
        self._lambda = USUAL_LAMBDA
        self._balance = 0.0
        self._framing_bits = MEAN_FLUSH_BITS + (8 * CHECKSUM_BYTES if header.has_checksum else 0)

    def quantise(self, phrase: Timeline) -> Symbols:
        """The phrase's symbols. Call `spend` with their size before the next."""
        earned = earned_bits(phrase, self._bitrate * (1 if phrase.spoken.any() else SILENCE_SHARE)).sum()
        quantiser = PhraseQuantiser.best(phrase, self._tables, self._state, min(self._lambda, USUAL_LAMBDA))
        symbols, self._lambda = fit_phrase(quantiser, earned + REPAID_SHARE * self._balance - self._framing_bits)
        self._state = quantiser.after(symbols)
        self._balance += earned
        return symbols

    def spend(self, size: int) -> None:
        """Charge the `size` bytes that the last phrase took to the balance."""
        most = MOST_SAVED_S * self._bitrate
        self._balance = float(np.clip(self._balance - 8 * size, -most, most))
