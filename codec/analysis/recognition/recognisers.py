"""The registry of recognisers."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from codec.analysis.chunks import Chunk, is_steady_noise
from codec.analysis.recognition import large, moonshine
from codec.analysis.recognition.fusion import FusionSettings, Proposal
from codec.analysis.recognition.judging import pronounce_with_terms
from codec.analysis.recognition.phone_loop import gaussian_phones
from codec.analysis.recognition.pretrained import LARGE_MODEL, MEDIUM_MODEL
from codec.analysis.recognition.word_recognisers import FusingRecogniser, Search, WordRecogniser
from codec.analysis.recognition.word_search import SearchSpace, word_search_of
from codec.dsp.resampling import resample
from codec.errors import CodecError, warn
from codec.io.loading import LoadedOnce
from codec.language.tokens import Token
from codec.language.vocabulary import MOST_GUESSED_LETTERS, Term, terms_of
from codec.language.written_forms import WrittenForms
from codec.model import SHIPPED, Model
from codec.model.confidence import LARGE, MEDIUM, OWN, TEXT
from codec.score.phones import PAUSE
from codec.score.utterance import Utterance

AUTO, BUILTIN = "auto", "builtin"
LARGE_FUSION = FusionSettings(own_cost=6.0)

# Runs the acoustic model on a chunk, which threads may do in parallel, and gives its search. The searches run in turn.
Recogniser = Callable[[Chunk], Search]


def gaussian_recogniser(model: Model, terms: Sequence[Term]) -> Recogniser:
    """A GMM-HMM recogniser with a phone trigram, which finds phones but no words."""
    if terms:
        raise CodecError("bad_option", "the gaussian recognizer finds no words, so it takes no vocabulary")

    def recognise(chunk: Chunk) -> Search:
        is_noise = is_steady_noise(chunk.frames, model.tables.acoustics.analysis)
        phones = np.array([PAUSE]) if is_noise else gaussian_phones(model.mixtures.log_likelihoods(chunk.frames), model)
        return lambda: (Utterance.of_phones(phones), None)

    return recognise


@LoadedOnce
def vocabulary_terms(model: Model, entries: tuple[str, ...]) -> tuple[Term, ...]:
    """The ways to say a vocabulary's entries. Cached, as are the next two, since a group reuses its vocabulary."""
    pronounce = model.rationed_pronounce("bad_option", MOST_GUESSED_LETTERS)
    return tuple(terms_of(entries, model.language, pronounce)) if entries else ()


@LoadedOnce
def space_with_terms(model: Model, terms: tuple[Term, ...]) -> SearchSpace:
    """The search space of the lexicon and a vocabulary's terms."""
    return word_search_of(model).with_terms(terms)


@LoadedOnce
def forms_of_terms(model: Model, terms: tuple[Term, ...]) -> WrittenForms:
    """The written form of each vocabulary term."""
    # An entry with a pronunciation of its own is recognised as one word, even if it has spaces.
    with_spaces: dict[tuple[str, ...], str] = {}
    if model.tables.format.has_marks:
        for term in terms:
            first_word, _ = term.words[0]
            if " " in first_word:
                with_spaces[(first_word,)] = term.typed
    return model.written_forms(term.typed for term in terms) | WrittenForms(with_spaces)


def aligner(
    model: Model, tokens: Sequence[Token], trust: float = 1.0, terms: Sequence[Term] = (), text: str = ""
) -> WordRecogniser:
    """Follows the tokens of a known text. `trust` scales the costs of departing from it."""
    readings = [token.readings for token in tokens]
    space = word_search_of(model).following(readings, trust, pronounce_with_terms(model, terms))
    return WordRecogniser(model, space, TEXT, model.written_forms([text]))


def builtin_recogniser(model: Model, terms: Sequence[Term]) -> WordRecogniser:
    terms = tuple(terms)
    return WordRecogniser(model, space_with_terms(model, terms), OWN, forms_of_terms(model, terms), terms)


def medium_recogniser(model: Model, terms: Sequence[Term], name: str | None = None) -> WordRecogniser:
    pretrained = _load_medium(name or moonshine.model_on_machine() or MEDIUM_MODEL, model)
    rate = model.tables.acoustics.analysis.sample_rate

    def propose(samples: np.ndarray) -> Proposal:
        return pretrained.n_best(resample(samples, rate, moonshine.RATE))

    return _fusing_recogniser(model, tuple(terms), MEDIUM, propose, FusionSettings())


def large_recogniser(model: Model, terms: Sequence[Term], name: str = LARGE_MODEL) -> WordRecogniser:
    large.load_recogniser(name)
    rate = model.tables.acoustics.analysis.sample_rate

    def propose(samples: np.ndarray) -> Proposal:
        return [(large.propose_words(samples, rate, name, model.language.code), 0.0)]

    return _fusing_recogniser(model, tuple(terms), LARGE, propose, LARGE_FUSION)


def _fusing_recogniser(
    model: Model,
    terms: tuple[Term, ...],
    source: str,
    propose: Callable[[np.ndarray], Proposal],
    settings: FusionSettings,
) -> FusingRecogniser:
    space = space_with_terms(model, terms)
    return FusingRecogniser(model, space, source, forms_of_terms(model, terms), terms, propose, settings)


def _load_medium(name: str, model: Model) -> moonshine.Moonshine:
    """Load Moonshine, while a thread loads our own network and trigram."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: (model.acoustic_model, model.trigram))  # an error recurs when they are needed
        return moonshine.load_moonshine(name)


# Each takes the model and a vocabulary's terms, and those with a colon what follows it.
RECOGNISERS: dict[str, Callable[..., Recogniser]] = {
    BUILTIN: builtin_recogniser,
    "medium": medium_recogniser,
    "medium:MODEL": medium_recogniser,
    "large": large_recogniser,
    "large:MODEL": large_recogniser,
    "gaussian": gaussian_recogniser,
}


def check_recogniser(name: object) -> None:
    """Refuse a name that is not in the registry."""
    is_known = isinstance(name, str) and re.sub("(?s):.+", ":MODEL", name) in (AUTO, *RECOGNISERS)
    if name is not None and not is_known:
        known = ", ".join(map(repr, (AUTO, *RECOGNISERS)))
        raise CodecError("bad_option", f"the recognizer must be one of {known}, not {name!r}")


def best_installed(model: Model) -> str:
    """The default recogniser: `medium` for the shipped model, if it can be loaded without a download."""
    name = moonshine.model_on_machine() if model.folder == SHIPPED else None
    if name:
        try:
            _load_medium(name, model)
            return "medium"
        except CodecError as error:
            warn("bad_model", f"the built-in recogniser stands in: {error}")
    return BUILTIN


def open_recogniser(name: str, model: Model, terms: Sequence[Term] = ()) -> Recogniser:
    """The recogniser of that name. It serves one recording."""
    kind, *pretrained = name.split(":", 1)
    return RECOGNISERS[kind](model, terms, *pretrained)
