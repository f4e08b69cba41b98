"""The line that shows a message: its size, and its words with their doubts. It can be given back as a text."""

import re
from collections.abc import Iterable, Sequence

from codec.bitstream.marks import as_written
from codec.bitstream.received_input import Transmission
from codec.inspection.tiers import marked
from codec.model.timeline import Timeline
from codec.score import LOST_MARK, Score, Word

SIZE_SHOWN = re.compile(r"^\s*\d+ (bytes|characters)( in \d+ packets?(, [\w. ]+ kHz)?)?: ")  # before the words
NO_SPEECH = "(no speech)"


def size_shown(parts: Sequence[bytes], unit: str = "bytes", is_split: bool = True) -> str:
    """The size of a stream, or of a message's packets and their number."""
    size = f"{sum(map(len, parts))} {unit}"
    noun = "packets" if len(parts) > 1 else "packet"
    return f"{size} in {len(parts)} {noun}" if is_split else size


def shown(score: Score) -> str:
    """A score's words as text, each doubtful one with its mark; or its phones, if it has no words."""
    return _words_or_phones(score.words, (phone.symbol for phone in score.phones))


def shown_phrase(phrase: Timeline) -> str:
    """The same for a phrase that was just recognised."""
    phone_set = phrase.acoustics.phones
    return _words_or_phones(phrase.utterance.words(phone_set), (phone_set.symbols[phone] for phone in phrase.phones))


def shown_received(transmission: Transmission) -> str:
    """The same for what has arrived of one message, with a mark for lost packets, and without dequantising it."""
    lines = []
    for stream in transmission.in_turn():
        if not stream:
            lines.append(LOST_MARK)
            continue
        phone_set = stream.tables.acoustics.phones
        for utterance in (as_written(phrase.utterance, phrase.spellings) for phrase in stream.phrases):
            phones = (phone_set.symbols[phone] for phone in utterance.phones)
            lines.append(_words_or_phones(utterance.words(phone_set), phones))
    return " ".join(filter(None, lines))


def _words_or_phones(words: Sequence[Word], phones: Iterable[str]) -> str:
    return marked(words) or " ".join(phone for phone in phones if phone != "pause")
