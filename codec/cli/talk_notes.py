"""A note's words and sound in `phovo talk`. Anyone may send one, so its cost is kept in proportion to its bytes."""

from collections.abc import Iterable, Iterator

import numpy as np

from codec.api.decoder_options import DecoderOptions
from codec.api.decoding import decode_blocks, speak
from codec.bitstream.received_input import Transmission
from codec.cli.shown import NO_SPEECH, shown_received
from codec.cli.talk_sound import RATE
from codec.errors import warn
from codec.model import ModelPath
from codec.quantisation.dequantiser import dequantise
from codec.score import Score
from codec.score.editing import ScoreSlicer

LONGEST_PAUSE_S = 2.0
# A note's sound is cut at 16 bit/s, which is a third of the lowest rate at which speech is sent.
FREE_S, SECONDS_PER_BYTE = 10.0, 0.5


def words_of(note: Transmission) -> str:
    """A note's words with their marks, or what stands in their place."""
    if not note.header.mode.has_score:
        return f"({note.seconds:.1f} s in the lpc mode)"
    return shown_received(note) or NO_SPEECH


def sound_of(note: Transmission, model: ModelPath) -> np.ndarray:
    """A note's samples, with its long pauses shortened."""
    options = DecoderOptions(RATE, None, model, None)
    longest_s = FREE_S + SECONDS_PER_BYTE * sum(stream.size for stream in note.streams)
    if note.header.mode.has_score:
        scores = _with_short_pauses(dequantise(note))
        blocks = speak(scores, options, note.header.mode, note.header.is_live)
    else:
        blocks = decode_blocks(note, options)
    kept, count, most = [np.zeros(0, np.float32)], 0, round(longest_s * RATE)
    for block in blocks:
        kept.append(block[: most - count])
        count += len(block)
        if count > most:
            message = f"a note was cut at {longest_s:.0f} s, as it has too few bytes to be speech"
            warn("too_long", message)
            break
    return np.concatenate(kept)


def _with_short_pauses(scores: Iterable[Score]) -> Iterator[Score]:
    """The scores in pieces, which leave out all of a silence after its first LONGEST_PAUSE_S."""
    quiet_s = 0.0  # since the last sound, which may be in an earlier score
    for score in scores:
        slicer = ScoreSlicer(score)
        kept_from_s = now_s = 0.0
        for phone in score.phones:
            now_s += phone.duration_s
            quiet_s = quiet_s + phone.duration_s if phone.symbol == "pause" else 0.0
            excess_s = min(quiet_s - LONGEST_PAUSE_S, phone.duration_s)
            if excess_s > 0:
                yield slicer.between(kept_from_s, now_s - excess_s)
                kept_from_s = now_s
        yield slicer.between(kept_from_s, now_s)
