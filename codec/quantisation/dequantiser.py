"""The dequantiser: from a stream's symbols to the score that they stand for."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from codec.analysis.profile import as_transfer
from codec.bitstream.contexts import PitchPoints, Segments
from codec.bitstream.header import Header
from codec.bitstream.marks import as_written
from codec.bitstream.reader import Stream
from codec.bitstream.received_input import Transmission
from codec.bitstream.syntax import Phrase
from codec.bitstream.tables import Tables
from codec.quantisation.durations import dequantise_durations
from codec.quantisation.loudness import dequantise_loudness
from codec.quantisation.pitch import dequantise_pitch, predicted_contour
from codec.quantisation.reference_mode import dequantise_reference_vectors
from codec.quantisation.segment_vectors import dequantise_segments
from codec.quantisation.speaker import Speaker
from codec.score import LOST_MARK, SILENCE, Phone, Score, Word

BETWEEN_MESSAGES = Score([SILENCE])
LOST = Score([SILENCE], words=[Word(LOST_MARK, 0, 1)])  # stands for a run of lost packets


def dequantise(transmission: Transmission) -> Iterator[Score]:
    """A score for each phrase of each message, and for each gap."""
    for number, message in enumerate(transmission.messages):
        if number:
            yield BETWEEN_MESSAGES
        yield from dequantise_message(message)


def dequantise_message(streams: Iterable[Stream | None]) -> Iterator[Score]:
    """A score for each phrase of one message's packets, and LOST for each None.

    Packets in a row with the same base pitch, level and first VQ stage are one speaker's, and pool their stages.
    """
    speaker_key: object = None

    def turn_of(stream: Stream | None) -> object:
        nonlocal speaker_key
        if stream:
            speaker = _first_speaker(stream)
            speaker_key = speaker.base_semitones, speaker.level_db, sorted(speaker.indexes.items())[:1]
        return speaker_key

    for turn in (list(group) for _, group in groupby(streams, turn_of)):
        pooled = {stage: index for s in turn if s for stage, index in _first_speaker(s).indexes.items()}
        for stream in turn:
            yield from Dequantiser(stream.header, stream.tables, pooled).scores(stream.phrases) if stream else [LOST]


def _first_speaker(stream: Stream) -> Speaker:
    """The speaker as a stream's first phrase describes them."""
    return Speaker().after(stream.phrases[0].symbols) if stream.phrases else Speaker()


class Dequantiser:
    """Turns one stream's phrases into scores as they come. `pooled` holds speaker stages from other packets."""

    def __init__(self, header: Header, tables: Tables, pooled: dict[int, int] | None = None) -> None:
        self._header, self._tables, self._speaker, self._pooled = header, tables, Speaker(), pooled or {}

    def scores(self, phrases: Iterable[Phrase]) -> Iterator[Score]:
        """Yield each phrase's score, carrying the speaker on from one to the next."""
        for phrase in phrases:
            speaker = self._speaker.after(phrase.symbols)
            self._speaker, self._pooled = replace(speaker, indexes=self._pooled | speaker.indexes), {}
            yield dequantise_phrase(phrase, self._speaker, self._header, self._tables)


def dequantise_phrase(phrase: Phrase, speaker: Speaker, header: Header, tables: Tables) -> Score:
    """The score of one phrase: its phones with durations, pitch and gains, its transfer vectors and its words."""
    phone_set = tables.acoustics.phones
    frame_s = tables.acoustics.analysis.frame_s
    symbols, utterance, lengths, expected = phrase.symbols, phrase.utterance, phrase.lengths, phrase.expected
    assert expected, "only an lpc phrase has none"
    phones = utterance.phones
    step = tables.format.steps[symbols["step"][0]]

    points = PitchPoints.of(phones, lengths, step, header.context.layout, tables)
    contour = speaker.base_semitones + predicted_contour(phones, expected.semitones, lengths, points, phone_set)
    f0_hz = dequantise_pitch(symbols, points, contour)
    if header.mode.has_words:
        gains_db = dequantise_loudness(symbols, phones, expected.gains_db, lengths, tables)
        states_s = np.zeros((len(phones), 0))
        segments = Segments.of(utterance, lengths, step, tables.acoustics)
        transfers = [as_transfer(speaker.matrix(tables.codebooks), lengths.sum() * frame_s)]
        transfers += dequantise_segments(symbols, segments, lengths, tables)
    else:
        gains_db = np.zeros(len(phones))
        states_s = dequantise_durations(symbols, tables)[1] * frame_s
        transfers = dequantise_reference_vectors(symbols, int(lengths.sum()), tables)
    # As lists, since a Phone checks Python's numbers much faster than NumPy's.
    durations_s = (lengths * frame_s).tolist()
    levels_db = (speaker.level_db + gains_db).tolist()
    state_durations_s = states_s.tolist()
    stresses = utterance.stresses.tolist()
    score_phones = [
        Phone(
            symbol=phone_set.symbols[phone],
            duration_s=durations_s[number],
            f0_hz=f0_hz[number],
            gain_db=levels_db[number],
            state_durations_s=state_durations_s[number] if any(state_durations_s[number]) else (),
            stress=stresses[number],
        )
        for number, phone in enumerate(phones)
    ]
    words = as_written(utterance, phrase.spellings).words(phone_set)
    return Score(score_phones, transfers, words, header.profile, tables.id)
