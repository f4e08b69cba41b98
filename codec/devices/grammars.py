"""Compiling a grammar's rules into a network of the words that a model can pronounce, or that were recorded."""

from collections.abc import Container, Sequence

from codec.errors import CodecError
from codec.language.grammar.jsgf import Rule
from codec.language.grammar.network import Grammar, Readings
from codec.model import Model

MOST_PHONES = 400_000  # of a grammar's word network


def compile_grammar(
    model: Model, rules: Sequence[Rule], recorded: Container[str] | None = None, is_whole: bool = True
) -> Grammar:
    """Compile JSGF rules into a word network, with every pronounceable reading of each token.

    With `recorded`, a token gets only its first reading whose words are all among those. A token without any is
    refused if the grammar must be whole, and else its sentences are left out.
    """
    pronounce = model.rationed_pronounce("bad_grammar")

    def usable(readings: Readings) -> Readings:
        if recorded is None:
            return [words for words in readings if all(map(pronounce, words))]
        return [words for words in readings if all(word in recorded for word in words)][:1]

    def read(token: str) -> list[Readings]:
        # Capitals make a known word no acronym. But mA is not ma.
        is_plain = (token.isupper() or token.istitle()) and token.lower() in model.tables.words.lexicon.numbers
        pieces = model.language.signed_readings(token.lower() if is_plain else token)
        return [usable(readings) for _, readings in pieces]

    lacking = "pronunciation" if recorded is None else "recording"
    grammar = Grammar.of(rules, read, lacking if is_whole else None)
    if recorded is None and sum(len(own) for step in grammar.steps for own in pronounce(step.word)) > MOST_PHONES:
        raise CodecError("bad_grammar", f"with its rules written out, it would have over {MOST_PHONES:,} phones")
    return grammar
