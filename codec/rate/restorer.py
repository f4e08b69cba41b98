"""Symbols to the score that they stand for."""

from codec.adaptation.segments import restore_segments
from codec.adaptation.speaker import Speaker
from codec.bitstream.stream import Message
from codec.bitstream.syntax import PHONETIC, utterance_of
from codec.bitstream.tables import Tables
from codec.prosody.durations import restore_durations
from codec.prosody.loudness import restore_loudness
from codec.prosody.melody import restore_melody
from codec.score import Phone, Score, Transfer
from codec.utterance import Utterance


def restore(message: Message, tables: Tables) -> Score:
    phone_set, frame_s = tables.acoustics.phones, tables.acoustics.analysis.frame_s
    speaker, start = Speaker.plain(tables), 0
    spoken: list[Phone] = []
    transfers: list[Transfer] = []
    utterances = [utterance_of(symbols, tables, message.mode) for symbols in message.phrases]
    for symbols, utterance in zip(message.phrases, utterances, strict=True):
        phones = utterance.phones
        speaker = speaker.after(symbols, phones, tables)
        lengths, state_lengths = restore_durations(symbols, tables)
        spoken += map(
            Phone,
            [phone_set.symbols[phone] for phone in phones],
            (lengths * frame_s).tolist(),
            restore_melody(symbols, phones, lengths, speaker.base_semitones, tables),
            (speaker.level_db + restore_loudness(symbols, phones, lengths, tables)).tolist(),
            [states * frame_s if states.any() else () for states in state_lengths],
            utterance.stresses.tolist(),
        )
        end = start + int(lengths.sum())
        if message.mode == PHONETIC:
            vectors = zip([speaker.vector, *speaker.group_vectors], [(), *phone_set.groups], strict=True)
            transfers += [
                Transfer(start * frame_s, end * frame_s, v.tolist(), group) for v, group in vectors if v.any()
            ]
        else:
            transfers += restore_segments(symbols, start, end, tables)
        start = end
    return Score(spoken, transfers, Utterance.joined(utterances).words(phone_set))
