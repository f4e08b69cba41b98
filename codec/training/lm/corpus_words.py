"""A corpus's pronunciations, and the lexicon and LMs of its texts."""

from collections import ChainMap
from collections.abc import Callable
from textwrap import wrap

from codec.language.bigram import Bigram
from codec.language.g2p import G2P
from codec.language.lexicon import Lexicon
from codec.language.trigram import Trigram
from codec.training.corpus import Corpus
from codec.training.lm.g2p import train_g2p
from codec.training.lm.radio_talk import radio_sentences
from codec.training.lm.word_list import Pronunciations, english_pronunciations, essential_words
from codec.training.lm.word_models import train_language

GENERAL_WEIGHT, RADIO_WEIGHT = 0.33, 0.04


def pronounce_corpus(
    corpus: Corpus, is_general: bool, report: Callable[[str], None]
) -> tuple[Pronunciations, G2P | None]:
    """The pronunciations of a corpus's words, and for English a trained G2P model.

    They cover every word of its transcripts, and those words of its texts that the language knows.
    """
    language = corpus.language
    spoken = {word for words in corpus.transcripts for word in words}
    written = {word for text, _ in corpus.texts for sentence in text for word in sentence}
    pronounced = {word: language.pronounce(word) for word in sorted(spoken | written)}
    own = {word: variants for word, variants in pronounced.items() if variants}
    if not language.is_english:
        return own, None
    english = english_pronunciations()
    known = {word: english[word] for word in sorted(spoken) if word in english}
    if unknown := sorted(spoken - known.keys() - own.keys()):
        report(f"{len(unknown)} of {len(spoken)} words are in no lexicon, and are sounded out; --lexicon can add them:")
        for line in wrap(" ".join(unknown), 100, initial_indent="  ", subsequent_indent="  "):
            report(line)
    g2p = train_g2p(english if is_general or not known else known)
    return {word: g2p.pronounce(word) for word in unknown} | known | own, g2p


def word_models(corpus: Corpus, sounds: Pronunciations, is_general: bool) -> tuple[Lexicon, Bigram, Trigram]:
    """The lexicon, bigram and trigram of a corpus's texts. `is_general` mixes in general English and radio talk."""
    texts, shares = corpus.weighted_texts()
    if not corpus.language.is_english:
        return train_language(texts, shares, pronunciations=sounds)
    english: Pronunciations = ChainMap(dict(sounds), english_pronunciations())  # type: ignore[arg-type]
    if is_general:
        texts, shares = (
            [*texts, radio_sentences()],
            [s * (1 - GENERAL_WEIGHT - RADIO_WEIGHT) for s in shares] + [RADIO_WEIGHT],
        )
    return train_language(
        texts, shares, general_weight=GENERAL_WEIGHT * is_general, pronunciations=english, essential=essential_words()
    )
