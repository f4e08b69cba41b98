"""Notes of a word or two, such as "copy", "negative" and "seven", which are most of radio talk.

Both recognisers do badly on them. Moonshine has no context to go by, and the trigram prefers "have been" to "seven",
since its texts hold few sentences of one word. So the rivals are weighed again, together with the usual calls of radio
talk, under a prior that expects those. The command model's Gaussians join the network: they err in other ways, since
they normalise a short sound by the mean of all speech, and not by its own.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice, product
from math import log, log1p

import numpy as np

from codec.analysis.chunks import Chunk
from codec.analysis.recognition.fusion import WordString
from codec.analysis.recognition.word_search import WordSearch
from codec.dsp.features import extract_bands
from codec.hmm.diphone_fit import diphone_fit
from codec.language.english.costly_words import DIGITS, TEENS, TENS
from codec.language.lexicon import EDGE, ESCAPE
from codec.language.vocabulary import Pronounce
from codec.model import Model
from codec.model.recogniser_network import Hybrid
from codec.score.phones import PAUSE

LONGEST_S = 1.0  # of speech in a short note
MOST_WORDS = 2  # that the search heard. More are a quick sentence, which the prior would turn into a call
CALLS = (
    *"yes, no, okay, copy, copy that, roger, roger that, wilco, affirmative, negative, correct, say again".split(", "),
    *"repeat, over, out, stand by, wait, stop, go, go ahead, help, mayday, clear, ready, done, thanks".split(", "),
    *"thank you, hello, north, south, east, west, left, right, ten, eleven, twelve, twenty".split(", "),
    *TEENS,
    *TENS,
)
# The prior: these shares of all short notes are a digit, or another call. The trigram weighs the rest.
DIGITS_SHARE = 0.3
CALLS_SHARE = 0.3
PADDING_S = 0.12  # of silence around the note, as in both models' training, since it may be cut tightly
MOST_PRONUNCIATIONS = 6  # of one rival

# These were tuned on single words and pairs that were cut from held-out speech, mostly in telephone band.
NETWORK_WEIGHT = 0.15
GAUSSIANS_WEIGHT = 0.05
PROPOSAL_FLOOR = 0.03  # the probability under which a pretrained model's text is little better than none
UNKNOWN_COST = 9.0  # nats, for a word outside the lexicon
FREE_COST, FREE_PHONE_COST = 4.0, 1.5  # nats, for sounds that are none of the rivals
SHARPNESS = 0.7  # turns the rivals' log weights into calibrated chances
WORD_PREFERENCE = 4.0  # words are sent unless silence or other sounds are so many times as likely
UNHEARD_CHANCE = 0.6  # that words need where the search found none

OTHER_SOUNDS = ("",)  # as a rival: the phones that fit best, which may be no word


def is_supported(model: Model) -> bool:
    """Whether the model has what short notes are weighed with."""
    return model.language.is_english and model.has("commands") and isinstance(model.acoustic_model, Hybrid)


def is_call(words: WordString) -> bool:
    return " ".join(words) in (*DIGITS, *CALLS)


def rival_chances(
    search: WordSearch,
    chunk: Chunk,
    heard: Mapping[WordString, float],
    terms: Collection[WordString],
    pronounce: Pronounce,
) -> dict[WordString, float]:
    """The chance of each rival: the strings that were `heard`, the calls, no words at all, and OTHER_SOUNDS.

    `heard` gives the probability that a pretrained model gave each string, or 0.
    """
    model = search.model
    analysis = model.tables.acoustics.analysis
    samples = np.pad(chunk.samples.ravel().astype(float), round(PADDING_S * analysis.sample_rate))
    bands_db = extract_bands(samples, analysis)
    log_posteriors = model.hybrid.log_posteriors(bands_db)
    by_network = log_posteriors - search.settings.prior_weight * model.hybrid.log_priors
    by_gaussians = model.commands.log_likelihoods(bands_db).astype(np.float32)

    def fit(phones: Sequence[int]) -> float:
        padded = [PAUSE, PAUSE, *phones, PAUSE, PAUSE]
        network_fit = diphone_fit(padded, model.hybrid.tying, by_network)
        gaussians_fit = diphone_fit(padded, model.commands.tying, by_gaussians)
        return NETWORK_WEIGHT * network_fit + GAUSSIANS_WEIGHT * gaussians_fit

    log_weights = {}
    for words in dict.fromkeys([*heard, *(tuple(call.split()) for call in (*DIGITS, *CALLS)), ()]):
        if all(words):  # an escape is among the other sounds
            best_fit = max(map(fit, _phone_strings(words, pronounce)), default=-np.inf)
            proposed = log1p(heard.get(words, 0.0) / PROPOSAL_FLOOR)
            log_weights[words] = best_fit + proposed + _log_prior(words, terms, model)
    escapes_only = replace(search.through([], 0, 0), beam=search.settings.beam)
    free = search.decode(log_posteriors, escapes_only).utterance.phones
    log_weights[OTHER_SOUNDS] = fit(free.tolist()[1:-1]) - FREE_COST - FREE_PHONE_COST * np.count_nonzero(free != PAUSE)

    weights = np.exp(SHARPNESS * (np.array(list(log_weights.values())) - max(log_weights.values())))
    return dict(zip(log_weights, (weights / weights.sum()).tolist(), strict=True))


def replacement(chances: Mapping[WordString, float], usual: WordString) -> WordString | None:
    """The rival to send with its chance, or None to send the search's `usual` words as the estimator judges them."""
    best = max((words for words in chances if any(words)), key=chances.__getitem__)
    if WORD_PREFERENCE * chances[best] < max(chances[()], chances[OTHER_SOUNDS]):
        return None
    if not usual and chances[best] < UNHEARD_CHANCE:
        return None
    # The estimator learned from sentences, and underrates a call.
    return best if best != usual or is_call(best) else None


def _phone_strings(words: WordString, pronounce: Pronounce) -> list[list[int]]:
    """The ways to say the words: in one breath, or with a pause after each."""
    strings = []
    for pronunciations in islice(product(*map(pronounce, words)), MOST_PRONUNCIATIONS):
        by_word = [[phone for phone, _ in sounds] for sounds in pronunciations]
        strings.append(list(chain(*by_word)))
        if len(words) > 1:
            strings.append([phone for phones in by_word for phone in (*phones, PAUSE)])
    return strings


def _log_prior(words: WordString, terms: Collection[WordString], model: Model) -> float:
    """A vocabulary's term is as likely as a call."""
    text = " ".join(words)
    if not words:
        return 0.0
    if text in DIGITS:
        return log(DIGITS_SHARE / len(DIGITS))
    numbers = [model.tables.words.lexicon.numbers.get(word, ESCAPE) for word in words]
    as_sentence = float(model.trigram.log_weights([*numbers, EDGE]).sum()) - UNKNOWN_COST * numbers.count(ESCAPE)
    if text in CALLS or words in terms:
        return float(np.logaddexp(as_sentence, log(CALLS_SHARE / len(CALLS))))
    return as_sentence
