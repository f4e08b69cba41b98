"""Which words a stream names for an utterance.

A word that the lexicon lacks is an escape. But a call sign is many phones and few common words, so it is cheaper as
those words, under one spelling.
"""

from dataclasses import replace

import numpy as np

from codec.bitstream.letters import LONGEST_SPELLING, harmless
from codec.bitstream.marks import MOST_SPANNED, Spelling
from codec.bitstream.tables import Tables
from codec.entropy.frequencies import to_bits
from codec.language.lexicon import ESCAPE, Pronunciation
from codec.score.phones import PAUSE
from codec.score.utterance import NO_WORD, Label, Utterance, bracketed

ESCAPE_BITS, ESCAPE_PHONE_BITS = 12.0, 4.0  # about what an escape costs, and each of its phones
LONGEST_PART = 10  # phones, in one of the words that stand in for another

Part = tuple[int, int, int]  # a word of the lexicon, and where its phones start and stop


def as_sent(utterance: Utterance, tables: Tables, is_spelled: bool) -> tuple[Utterance, list[Spelling]]:
    """The utterance as a stream's words, each from the lexicon or an unspelled escape; and their spellings, if wanted.

    Unspelled, a name stays an escape, since words that only sound like it would mislead.
    """
    lexicon = tables.words.lexicon
    owners = np.full(len(utterance), NO_WORD)
    labels: list[Label] = []
    spellings: list[Spelling] = []
    is_paused = False
    for run, given in utterance.runs():
        sounds = sounds_in(utterance, run)
        is_paused = sounds[0][0] == PAUSE and not given and not is_paused  # a second pause in a row is an escape
        if is_paused:
            continue
        label = given or Label("")
        word, _ = lexicon.look_up(label.spelling, sounds)
        text = harmless(label.spelling)
        parts = [(word, 0, len(sounds))]
        if word == ESCAPE and text and label.spelling != bracketed(utterance.phones[run], tables.acoustics.phones):
            is_code = any(map(str.isdigit, text))
            if is_spelled or is_code:
                parts = _as_words(sounds, tables, is_code) or parts
            if is_spelled:
                spellings.append(Spelling(len(labels), len(parts), text))
        for word, start, stop in parts:
            owners[run][start:stop] = len(labels)
            labels.append(replace(label, spelling=lexicon.spellings[word]))
    return replace(utterance, owners=owners, labels=labels), spellings


def sounds_in(utterance: Utterance, run: slice) -> Pronunciation:
    return tuple(zip(utterance.phones[run].tolist(), utterance.stresses[run].tolist(), strict=True))


def _as_words(sounds: Pronunciation, tables: Tables, is_code: bool) -> list[Part]:
    """The cheapest words of the lexicon that make these sounds; or none, if an escape is cheaper and it is no code."""
    if len(sounds) > 4 * LONGEST_SPELLING:
        return []
    bigram = tables.words.bigram
    best: dict[int, tuple[float, list[Part]]] = {0: (0.0, [])}  # by the number of phones covered
    for start, (phone, _) in enumerate(sounds):
        if start not in best:
            continue
        so_far, parts = best[start]
        if phone == PAUSE and parts and parts[-1][2] == start < len(sounds) - 1:
            best[start + 1] = best[start]
        previous = parts[-1][0] if parts else ESCAPE
        for stop in range(start + 1, min(start + LONGEST_PART, len(sounds)) + 1):
            for word in tables.words.lexicon.words_for(sounds[start:stop]):
                path = bigram.path(previous, word)
                chances = [bigram.frequencies(previous, path[:n])[value] for n, value in enumerate(path)]
                offer = so_far + float(to_bits(np.array(chances)).sum()), [*parts, (word, start, stop)]
                best[stop] = min(best.get(stop, offer), offer)
    bits, parts = best.get(len(sounds), (0.0, []))
    is_worth = is_code or bits < ESCAPE_BITS + ESCAPE_PHONE_BITS * len(sounds)
    return parts if is_worth and len(parts) <= MOST_SPANNED else []
