"""Training all that a format's tables hold beyond the Gaussians and the words."""

from dataclasses import replace

from codec.bitstream.formats import Format
from codec.bitstream.tables import Tables, Words
from codec.hmm.acoustics import Acoustics
from codec.training.tables.codebooks import train_codebooks
from codec.training.tables.mark_symbols import alphabet_of
from codec.training.tables.predictor import train_predictor
from codec.training.tables.prosody import train_prosody
from codec.training.tables.symbol_counts import with_frequencies
from codec.training.workspace import Workspace

# The recogniser and the reference mode were tuned with these, so a later format keeps them.
KEPT_FREQUENCIES = ("phone", "escape_phone", "stress", "state_durations")


def train_tables(workspace: Workspace, stream_format: Format, acoustics: Acoustics, words: Words) -> Tables:
    """A new model's tables."""
    codebooks = train_codebooks(workspace, stream_format, acoustics)
    prosody = train_prosody(workspace, acoustics)
    return _finished(workspace, Tables(stream_format, acoustics, codebooks, prosody, words, {}))


def train_later_tables(workspace: Workspace, stream_format: Format, first: Tables) -> Tables:
    """A model's tables for a later format. They share with its `first` all that its other parts were trained for."""
    codebooks = train_codebooks(workspace, stream_format, first.acoustics, first.codebooks)
    kept = {name: first.frequencies[name] for name in KEPT_FREQUENCIES}
    return _finished(workspace, replace(first, format=stream_format, codebooks=codebooks, frequencies=kept))


def _finished(workspace: Workspace, tables: Tables) -> Tables:
    predictor = train_predictor(workspace, tables) if tables.format.has_predictor else None
    letters = alphabet_of(tables.words.lexicon) if tables.format.has_marks else ""
    return with_frequencies(workspace, replace(tables, predictor=predictor, letters=letters))
