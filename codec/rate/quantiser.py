"""A timeline to symbols, at a given price of a bit."""

from collections.abc import Sequence

from codec.adaptation.segments import choose_segments
from codec.adaptation.speaker import Speaker, choose_group_vectors, choose_speaker_vector, distortion, measure_speaker
from codec.bitstream.alphabets import LEVEL, Symbols
from codec.bitstream.stream import Message
from codec.bitstream.syntax import PHONETIC, REFERENCE
from codec.bitstream.tables import Tables
from codec.bitstream.words import word_symbols
from codec.choice import Choice
from codec.prosody.durations import choose_durations, choose_state_durations, restore_durations
from codec.prosody.loudness import choose_loudness
from codec.prosody.melody import choose_base, choose_melody
from codec.timeline import Timeline

REFERENCE_SLOPE = 0.3  # bits are nearly free, since the method's authors left durations and pitch unquantised


def quantise_phonetic(phrases: Sequence[Timeline], tables: Tables, slope: float, transfer_slope: float) -> Message:
    speaker = Speaker.plain(tables)
    chosen: list[Symbols] = []
    for phrase in phrases:
        chosen.append(_phonetic_phrase(phrase, speaker, bool(chosen), tables, slope, transfer_slope))
        speaker = speaker.after(chosen[-1], phrase.phones, tables)
    return Message(PHONETIC, chosen)


def quantise_reference(phrases: Sequence[Timeline], tables: Tables) -> Message:
    return Message(REFERENCE, [_reference_phrase(phrase, tables, REFERENCE_SLOPE) for phrase in phrases])


def _phonetic_phrase(
    phrase: Timeline, before: Speaker, later: bool, tables: Tables, slope: float, transfer_slope: float
) -> Symbols:
    """A later phrase goes on with the speaker before it, or describes a new one, whichever costs less."""
    timed = Choice(word_symbols(phrase.utterance, tables), 0) + choose_durations(phrase, tables, slope)
    lengths, _ = restore_durations(timed.symbols, tables)

    def completed(choice: Choice) -> Choice:
        """Each field is measured from those already quantised, and so mends their errors."""
        choice += choose_group_vectors(
            phrase, before.after(choice.symbols, phrase.phones, tables), tables, transfer_slope
        )
        speaker = before.after(choice.symbols, phrase.phones, tables)
        melody = choose_melody(phrase, lengths, speaker.base_semitones, tables, slope)
        return choice + melody + choose_loudness(phrase, speaker, tables, slope)

    prices = slope * tables.bits["new_speaker"][int(later)]
    level_db, vector, frames = measure_speaker(phrase)
    new = Choice.of("new_speaker", 1, prices) + _base_and_level(phrase, level_db, tables, slope)
    openings = [new + choose_speaker_vector(vector, frames, tables, transfer_slope)]
    if later:
        kept = Choice({}, distortion(vector - before.vector, frames, tables))
        openings.append(Choice.of("new_speaker", 0, prices) + kept)
    return min(completed(timed + opening) for opening in openings).symbols


def _reference_phrase(phrase: Timeline, tables: Tables, slope: float) -> Symbols:
    level_db, _, _ = measure_speaker(phrase)
    choice = Choice({"new_speaker": [1]}, 0) + _base_and_level(phrase, level_db, tables, slope)
    choice += Choice({"phone": [*phrase.phones.tolist(), len(phrase.acoustics.phones)]}, 0)
    choice += choose_state_durations(phrase, tables, slope)
    speaker = Speaker.plain(tables).after(choice.symbols, phrase.phones, tables)
    lengths, _ = restore_durations(choice.symbols, tables)
    choice += choose_melody(phrase, lengths, speaker.base_semitones, tables, slope)
    return (choice + choose_segments(phrase, speaker.level_db, tables)).symbols


def _base_and_level(phrase: Timeline, level_db: float, tables: Tables, slope: float) -> Choice:
    return choose_base(phrase, tables, slope) + Choice.of(
        "level", LEVEL.nearest(level_db), slope * tables.bits["level"]
    )
