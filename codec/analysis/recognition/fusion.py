"""Fusing a pretrained recogniser's N-best list with our own hypothesis, into a confusion network.

All the word strings are aligned to the pretrained model's best. A word on which they agree is a slot of its own, and
whatever lies between two such words is one slot with several readings. A reading's cost is

    −a · log(its share of the N-best list's probability) − b · log(its trigram probability)

and one that only our recogniser found has a fixed low share. The HMM search then picks by those costs and the sound.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import chain, combinations, pairwise
from math import exp, log

from codec.analysis.recognition.transcript import OTHER_READING_COST, Slot, pieces_of
from codec.language.definition import Language
from codec.language.lexicon import ESCAPE
from codec.language.vocabulary import Pronounce
from codec.model import Model

WordString = tuple[str, ...]
Proposal = Sequence[tuple[str, float]]  # texts, each with its log probability, the best first

MOST_STRINGS = 16
MOST_CHANGES = 50  # that count against a reading of ours, so that its share stays above zero


@dataclass(frozen=True)
class FusionSettings:
    """Costs are in nats of the word trigram. They were tuned on the speakers that the shipped model leaves out."""

    proposal_weight: float = 4.5  # a, above
    trigram_weight: float = 0.27  # b
    own_cost: float = 2.0  # −log of the share of a reading that only our recogniser found, and more for each word
    own_word_cost: float = 1.0
    unknown_cost: float = 9.0  # of a word outside the lexicon, beyond the trigram's cost of an escape
    word_bonus: float = 3.0  # against the trigram's liking for fewer words
    term_bonus: float = 26.0  # for a reading that holds a term of the vocabulary
    skip_cost: float = 12.0
    insertion_cost: float = 18.0


def word_strings(
    proposal: Proposal, expected: int, language: Language, pronounce: Pronounce
) -> dict[WordString, float]:
    """The proposal as spoken words, each string with its share of the probability, the best first.

    Texts that differ only in case or punctuation pool their shares. The best text's numbers and abbreviations add their
    other readings. An encoder-decoder model may stop early, so a text with under half the `expected` words is passed
    over if there is a longer one.
    """
    shares: dict[WordString, float] = defaultdict(float)
    proposal = [pair for pair in proposal if 2 * len(pair[0].split()) >= expected] or proposal
    for rank, (text, log_probability) in enumerate(proposal):
        share = exp(log_probability - proposal[0][1])
        tokens = _pronounceable_readings(text, language, pronounce)
        usual = [readings[0] for readings in tokens]
        shares[tuple(chain(*usual))] += share
        if rank == 0:
            for place, readings in enumerate(tokens):
                for other in readings[1:]:
                    varied = tuple(chain(*usual[:place], other, *usual[place + 1 :]))
                    shares[varied] += share * exp(-OTHER_READING_COST)
    kept = sorted(shares, key=lambda words: -shares[words])[: max(MOST_STRINGS, len(shares) - len(proposal))]
    total = sum(shares[words] for words in kept)
    return {words: shares[words] / total for words in kept}


def listed_probability(proposal: Proposal) -> float:
    """The probability that one of the texts is right, by the model that proposed them."""
    return min(sum(exp(log_probability) for _, log_probability in proposal), 1.0)


def _pronounceable_readings(text: str, language: Language, pronounce: Pronounce) -> list[list[Sequence[str]]]:
    """The readings of each token of a text, without those that cannot be pronounced."""
    tokens = ([words for words in piece if all(map(pronounce, words))] for piece in pieces_of(text, language))
    return [list(readings) for readings in tokens if readings]


def confusion_network(
    proposed: Mapping[WordString, float],
    own: WordString,
    terms: Collection[WordString],
    model: Model,
    settings: FusionSettings,
) -> list[Slot]:
    """The slots for our search to go through. In `own`, an empty word stands for an escape."""
    best = next(iter(proposed))
    strings = [*proposed, own]
    places = [matches(best, words) for words in strings]
    anchors = [n for n in range(len(best)) if all(n in found for found in places)]
    own_terms = places_of_terms(own, terms)
    slots: list[Slot] = []
    for before, after in pairwise([-1, *anchors, len(best)]):
        *readings, ours = (
            words[found.get(before, -1) + 1 : found.get(after, len(words))]
            for words, found in zip(strings, places, strict=True)
        )
        shares = _reading_shares(readings, proposed.values(), ours, settings)
        if any(shares):
            left = best[max(before - 1, 0) : before + 1]
            right = best[after : after + 2]
            in_terms = {reading: len(places_of_terms((*left[-1:], *reading, *right[:1]), terms)) for reading in shares}
            if ours in shares and not all(word in model.tables.words.lexicon.numbers for word in readings[0]):
                # Against a word that the pretrained model made up, a part of a longer term gets the bonus too.
                own_places = range(places[-1].get(before, -1) + 1, places[-1].get(after, len(own)))
                in_terms[ours] = max(in_terms[ours], len(own_terms.intersection(own_places)))
            costs = [
                -settings.proposal_weight * log(share)
                + settings.trigram_weight * _trigram_cost((*left, *reading, *right), before < 1, model, settings)
                - settings.term_bonus * in_terms[reading]
                for reading, share in shares.items()
            ]
            slots.append([(cost - min(costs), reading) for cost, reading in zip(costs, shares, strict=True)])
        if after < len(best):
            slots.append([(0.0, (best[after],))])
    return slots


def _reading_shares(
    readings: Sequence[WordString], string_shares: Iterable[float], ours: WordString, settings: FusionSettings
) -> dict[WordString, float]:
    """The share of each reading of one slot. `readings` has one for each proposed string, the best first."""
    shares: dict[WordString, float] = defaultdict(float)
    for reading, share in zip(readings, string_shares, strict=True):
        shares[reading] += share
    best = readings[0]
    for reading in sorted(_own_readings(ours, best)):
        changed = len(reading) + len(best) - 2 * len(matches(best, reading))
        shares[reading] += exp(-settings.own_cost - settings.own_word_cost * min(changed, MOST_CHANGES))
    return shares


def matches(words: Sequence[str], others: Sequence[str]) -> dict[int, int]:
    """For each of `words` that `others` has too, in the same order: its place there."""
    blocks = SequenceMatcher(None, words, others, autojunk=False).get_matching_blocks()
    return {block.a + n: block.b + n for block in blocks for n in range(block.size)}


def _own_readings(ours: WordString, best: WordString) -> set[WordString]:
    """Our words for one slot, and the best proposal with just one of our departures from it. None has an escape."""
    edits = SequenceMatcher(None, best, ours, autojunk=False).get_opcodes()
    mixed = {ours, *((*best[:a], *ours[c:d], *best[b:]) for kind, a, b, c, d in edits if kind != "equal")}
    return {reading for reading in mixed if all(reading)}


def _trigram_cost(words: WordString, is_opening: bool, model: Model, settings: FusionSettings) -> float:
    numbers = [model.tables.words.lexicon.numbers.get(word, ESCAPE) for word in words]
    trigram = model.trigram if is_opening else replace(model.trigram, start=0)
    return (
        settings.unknown_cost * numbers.count(ESCAPE)
        - settings.word_bonus * len(words)
        - float(trigram.log_weights(numbers).sum())
    )


def places_of_terms(words: WordString, terms: Collection[WordString]) -> set[int]:
    """The places of the words that belong to a term."""
    spans = combinations(range(len(words) + 1), 2) if terms else ()
    return {place for start, stop in spans if words[start:stop] in terms for place in range(start, stop)}
