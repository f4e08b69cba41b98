"""Symbols to the score that they stand for."""

from collections.abc import Iterable, Iterator

from codec.adaptation.profile import as_transfer
from codec.adaptation.reference import restore_reference_vectors
from codec.adaptation.segments import restore_segments
from codec.adaptation.speaker import Speaker
from codec.bitstream.alphabets import STEPS
from codec.bitstream.contexts import Segments, roles_in
from codec.bitstream.header import Header
from codec.bitstream.reader import Stream
from codec.bitstream.syntax import PHONETIC, Phrase
from codec.bitstream.tables import Tables
from codec.excerpts import joined
from codec.prosody.durations import restore_durations
from codec.prosody.loudness import restore_loudness
from codec.prosody.melody import restore_melody
from codec.score import Phone, Score


def restore(stream: Stream, tables: Tables) -> Score:
    return joined(Restorer(stream.header, tables).scores(stream.phrases), stream.header.profile)


class Restorer:
    """Keeps the speaker from phrase to phrase."""

    def __init__(self, header: Header, tables: Tables) -> None:
        self._header, self._tables, self._speaker = header, tables, Speaker()

    def scores(self, phrases: Iterable[Phrase]) -> Iterator[Score]:
        """One for each."""
        for phrase in phrases:
            self._speaker = self._speaker.after(phrase.symbols)
            yield restore_phrase(phrase, self._speaker, self._header, self._tables)


def restore_phrase(phrase: Phrase, speaker: Speaker, header: Header, tables: Tables) -> Score:
    phone_set, frame_s = tables.acoustics.phones, tables.acoustics.analysis.frame_s
    symbols, utterance, phones = phrase.symbols, phrase.utterance, phrase.utterance.phones
    (lengths, state_lengths), roles = restore_durations(symbols, tables), roles_in(utterance, phone_set)
    if header.mode == PHONETIC:
        gains_db = restore_loudness(symbols, phones, roles, lengths, tables)
        segments = Segments.of(phones, lengths, STEPS[symbols["step"][0]].segment_ms, tables.acoustics)
        transfers = [as_transfer(speaker.matrix(tables.codebooks), 0, lengths.sum() * frame_s)]
        transfers += restore_segments(symbols, segments, lengths, tables)
    else:
        gains_db, transfers = 0 * lengths, restore_reference_vectors(symbols, int(lengths.sum()), tables)
    spoken = map(
        Phone,
        [phone_set.symbols[phone] for phone in phones],
        (lengths * frame_s).tolist(),
        restore_melody(symbols, phones, roles, lengths, speaker.base_semitones, tables),
        (speaker.level_db + gains_db).tolist(),
        [states * frame_s if states.any() else () for states in state_lengths],
        utterance.stresses.tolist(),
    )
    return Score(list(spoken), transfers, utterance.words(phone_set), header.profile)
