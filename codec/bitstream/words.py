"""The syntax of what is said in the phonetic mode: words from the lexicon, pauses, and escapes for other sounds."""

from collections import defaultdict

import numpy as np

from codec.bitstream.marks import mark_symbols
from codec.bitstream.replay import Syntax
from codec.bitstream.sent_words import as_sent, sounds_in
from codec.bitstream.symbols import WHOLE, Symbols
from codec.bitstream.tables import Tables
from codec.language.lexicon import EDGE, ESCAPE, Pronunciation
from codec.score.phones import PAUSE
from codec.score.utterance import NO_WORD, Label, Utterance

WORD_SYMBOLS = ("word", "pause", "cut", "variant", "escape_phone", "stress")


def take_words(tables: Tables, layout: int, previous: int) -> Syntax[Utterance]:
    """Take a phrase's word symbols, and give its utterance. `previous` is the bigram's history.

    A word's `pause` symbol comes after it but says what lies before it, as that depends on the word. In a packet or a
    live stream, a phrase may be `cut` after any word, for less than an edge would cost there.
    """
    lexicon, bigram = tables.words.lexicon, tables.words.bigram
    rows: list[tuple[int, int, int]] = []  # each phone, its stress, and the number of its word
    labels: list[Label] = []
    while True:
        path: tuple[int, ...] = ()
        while (word := bigram.word(previous, path)) is None:
            path += ((yield "word", (previous, *path)),)
        is_bare = previous == EDGE or (word == EDGE and not rows)
        if (yield "pause", (int(is_bare), int(word == EDGE))):
            rows.append((PAUSE, 0, NO_WORD))
        if word == EDGE:
            break
        if word == ESCAPE:
            sounds = yield from _take_escape(tables)
        else:
            variant = yield "variant", (int(lexicon.variant_counts[word]) - 1,)
            sounds = lexicon.pronunciation(lexicon.first_variant[word] + variant)
        rows += [(phone, stress, len(labels)) for phone, stress in sounds]
        labels.append(Label(lexicon.spellings[word]))
        previous = word
        if layout != WHOLE and (yield "cut", (layout,)):
            break
    phones, stresses, owners = np.array(rows).T
    return Utterance(phones, stresses, owners, labels)


def take_phones(tables: Tables) -> Syntax[list[int]]:
    """Take the reference mode's string of phones, under their trigram.

    The value after the last phone is the edge, which stands twice before the string and ends it. The tables rule out an
    empty string.
    """
    edge = len(tables.acoustics.phones)
    phones = [edge, edge]
    while (phone := (yield "phone", (phones[-2], phones[-1]))) != edge:
        phones.append(phone)
    return phones[2:]


def word_symbols(utterance: Utterance, tables: Tables, layout: int = WHOLE, previous: int = EDGE) -> Symbols:
    """The symbols from which `take_words` gives these phones back, and those of any marks."""
    utterance, spellings = as_sent(utterance, tables, tables.format.has_marks)
    symbols: Symbols = defaultdict(list)
    syllabic, lexicon = tables.acoustics.phones.syllabic, tables.words.lexicon
    paused = False

    def send(word: int) -> None:
        symbols["word"] += tables.words.bigram.path(previous, word)
        symbols["pause"].append(int(paused))

    for run, label in utterance.runs():
        if not label:
            paused = True
            continue
        sounds = sounds_in(utterance, run)
        word, variant = lexicon.look_up(label.spelling, sounds)
        send(word)
        if word == ESCAPE:
            symbols["escape_phone"] += [*utterance.phones[run].tolist(), len(syllabic)]
            symbols["stress"] += [stress for phone, stress in sounds if syllabic[phone]]
        else:
            symbols["variant"].append(variant)
        if layout != WHOLE:
            symbols["cut"].append(0)
        previous = word
        paused = False
    if symbols["cut"] and not paused:
        symbols["cut"][-1] = 1
    else:
        send(EDGE)
    return dict(symbols) | (mark_symbols(utterance, spellings, tables) if tables.format.has_marks else {})


def _take_escape(tables: Tables) -> Syntax[Pronunciation]:
    """Take an escape's phones as `take_phones` does, each syllabic one with its stress."""
    phone_set = tables.acoustics.phones
    edge = len(phone_set)
    sounds = []
    history = edge, edge
    while (phone := (yield "escape_phone", history)) != edge:
        stress = (yield "stress", (phone,)) if phone_set.syllabic[phone] else 0
        sounds.append((phone, stress))
        history = history[1], phone
    return tuple(sounds)
