"""Symbols to the score that they stand for."""

from codec.adaptation.profile import as_transfer
from codec.adaptation.reference import restore_reference_vectors
from codec.adaptation.segments import restore_segments
from codec.adaptation.speaker import Speaker
from codec.bitstream.alphabets import STEPS
from codec.bitstream.contexts import Segments, roles_in
from codec.bitstream.stream import Message
from codec.bitstream.syntax import PHONETIC, Replay, take_utterance
from codec.bitstream.tables import Tables
from codec.prosody.durations import restore_durations
from codec.prosody.loudness import restore_loudness
from codec.prosody.melody import restore_melody
from codec.score import Phone, Score, Transfer
from codec.utterance import Utterance


def restore(message: Message, tables: Tables) -> Score:
    phone_set, frame_s = tables.acoustics.phones, tables.acoustics.analysis.frame_s
    speaker, start = Speaker(), 0
    spoken: list[Phone] = []
    transfers: list[Transfer] = []
    utterances = [take_utterance(Replay(symbols), tables, message.mode) for symbols in message.phrases]
    for symbols, utterance in zip(message.phrases, utterances, strict=True):
        phones, roles, speaker = utterance.phones, roles_in(utterance, phone_set), speaker.after(symbols)
        lengths, state_lengths = restore_durations(symbols, tables)
        end = start + int(lengths.sum())
        if message.mode == PHONETIC:
            gains_db = restore_loudness(symbols, phones, roles, lengths, tables)
            transfers.append(as_transfer(speaker.matrix(tables.codebooks), start * frame_s, end * frame_s))
            segments = Segments.of(phones, lengths, STEPS[symbols["step"][0]].segment_ms, tables.acoustics)
            transfers += restore_segments(symbols, segments, lengths, start, tables)
        else:
            gains_db = 0 * lengths
            transfers += restore_reference_vectors(symbols, start, end, tables)
        spoken += map(
            Phone,
            [phone_set.symbols[phone] for phone in phones],
            (lengths * frame_s).tolist(),
            restore_melody(symbols, phones, roles, lengths, speaker.base_semitones, tables),
            (speaker.level_db + gains_db).tolist(),
            [states * frame_s if states.any() else () for states in state_lengths],
            utterance.stresses.tolist(),
        )
        start = end
    return Score(spoken, transfers, Utterance.joined(utterances).words(phone_set), message.profile)
