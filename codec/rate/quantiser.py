"""A timeline to symbols, at a given price of a bit."""

from collections.abc import Sequence

from codec.adaptation.segments import choose_segments
from codec.adaptation.speaker import Speaker, choose_group_vectors, choose_speaker_vector, keep_speaker, measure_speaker
from codec.bitstream.alphabets import LEVEL, Symbols
from codec.bitstream.stream import Message
from codec.bitstream.syntax import PHONETIC, REFERENCE
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.prosody.durations import choose_durations, choose_state_durations, restore_durations
from codec.prosody.loudness import choose_loudness
from codec.prosody.melody import choose_base, choose_melody
from codec.timeline import Timeline

REFERENCE_SLOPE = 0.3  # bits are nearly free, since the method's authors left durations and pitch unquantised


def quantise_phonetic(phrases: Sequence[Timeline], tables: Tables, slope: float) -> Message:
    """Each phrase goes on with the speaker before it, or describes a new one, whichever costs less."""
    speaker, chosen = Speaker.plain(tables), []
    for number, phrase in enumerate(phrases):
        timed = _phones(phrase) + choose_durations(phrase, tables, slope)
        prices = slope * tables.bits["new_speaker"][min(number, 1)]
        level_db, vector, frames = measure_speaker(phrase)
        described = _base_and_level(phrase, level_db, tables, slope) + choose_speaker_vector(
            vector, frames, tables, slope
        )
        openings = [Choice.of("new_speaker", 1, prices) + described]
        if number:
            openings.append(Choice.of("new_speaker", 0, prices) + keep_speaker(phrase, speaker, tables))
        best = min(_complete(timed + opening, phrase, speaker, tables, slope) for opening in openings)
        speaker = speaker.after(best.symbols, tables)
        chosen.append(best.symbols)
    return Message(PHONETIC, chosen)


def quantise_reference(phrases: Sequence[Timeline], tables: Tables) -> Message:
    return Message(REFERENCE, [_reference_phrase(phrase, tables, REFERENCE_SLOPE) for phrase in phrases])


def _complete(choice: Choice, phrase: Timeline, before: Speaker, tables: Tables, slope: float) -> Choice:
    """Each field is measured from those already quantised, and so mends their errors."""
    choice += choose_group_vectors(phrase, before.after(choice.symbols, tables), tables, slope)
    speaker = before.after(choice.symbols, tables)
    lengths, _ = restore_durations(choice.symbols, tables)
    melody = choose_melody(phrase, lengths, speaker.base_semitones, tables, slope)
    return choice + melody + choose_loudness(phrase, speaker, tables, slope)


def _reference_phrase(phrase: Timeline, tables: Tables, slope: float) -> Symbols:
    level_db, _, _ = measure_speaker(phrase)
    choice = Choice({"new_speaker": [1]}, 0) + _base_and_level(phrase, level_db, tables, slope)
    choice += _phones(phrase) + choose_state_durations(phrase, tables, slope)
    speaker = Speaker.plain(tables).after(choice.symbols, tables)
    lengths, _ = restore_durations(choice.symbols, tables)
    choice += choose_melody(phrase, lengths, speaker.base_semitones, tables, slope)
    return (choice + choose_segments(phrase, speaker.level_db, tables)).symbols


def _phones(phrase: Timeline) -> Choice:
    return Choice({"phone": [*phrase.phones.tolist(), len(phrase.acoustics.phones)]}, 0)


def _base_and_level(phrase: Timeline, level_db: float, tables: Tables, slope: float) -> Choice:
    return choose_base(phrase, tables, slope) + Choice.of(
        "level", LEVEL.nearest(level_db), slope * tables.bits["level"]
    )
