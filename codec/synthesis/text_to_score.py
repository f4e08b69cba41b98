"""The text-to-speech front end: from text, through pronunciations and prosody, to a score."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from math import inf

import numpy as np

from codec.analysis.profile import Profile
from codec.errors import CodecError, listed, warn
from codec.language.clauses import clauses, is_question, sentences
from codec.language.english.heteronyms import HETERONYMS, choose_pronunciation
from codec.language.lexicon import Pronunciation
from codec.language.tokens import MOST_NAMED, Token, warn_of_unread
from codec.language.written_forms import WrittenForms
from codec.model import Model
from codec.model.timeline import LONGEST_SCORE_S
from codec.score import Phone, Score
from codec.score.editing import joined
from codec.score.phones import PAUSE
from codec.score.utterance import NO_WORD, Label, Utterance
from codec.synthesis.prosody_generation import generate_prosody, with_final_rise

OPENING_S, CLAUSE_S, SENTENCE_S = 0.15, 0.2, 0.4  # the pauses before the text, after a clause and after a sentence
MOST_WORDS = 120  # after which a sentence is spoken as if it had ended
QUICK_PHONE_S = 0.05  # less than the mean of any text's phones
RANGE_RATIOS = (0.5, 1.5)  # the least and most that a profile may scale the pitch range by
QUESTION_WORDS = ("who", "whom", "whose", "what", "which", "where", "when", "why", "how")

Clause = Sequence[tuple[str, Pronunciation]]


class TextToScore:
    """Makes scores of texts, at a given speed and pitch."""

    def __init__(
        self, model: Model, speed: float, pitch: float, profile: Profile | None, median_hz: float | None = None
    ) -> None:
        """`median_hz` is the median F0 of the voice that will speak, if it has its own. A profile's comes first."""
        self._model = model
        self._speed = speed
        trees = model.prosody_trees
        self._pronounce = cache(model.pronounce)
        self._profile_id = profile.id if profile else ""
        spread = (profile or trees).range_semitones
        self._median_hz = (profile.median_hz if profile else median_hz or trees.median_hz) * 2 ** (pitch / 12)
        self._range = np.clip(spread / trees.range_semitones, *RANGE_RATIOS) if trees.range_semitones else 1

    def score(self, text: str) -> Score:
        """One score for the whole text."""
        return joined(self.scores(text, LONGEST_SCORE_S), self._profile_id)

    def scores(self, text: str, longest_s: float = inf) -> Iterator[Score]:
        """A score for each sentence. The whole text is pronounced and checked before the first is given.

        One that would clearly last over `longest_s` is refused.
        """
        if not isinstance(text, str):
            raise CodecError("bad_option", f"the text must be a string, not {type(text).__name__}")
        unread: list[str] = []
        guesses: list[str] = []
        read: list[list[Clause]] = []
        rising = set()  # the passages that end a question
        for sentence in sentences(text):
            tokens = self._model.language.tokens(sentence)
            passages = list(_passages(self._read(own, unread) for own in clauses(tokens)))
            read += map(self._with_heteronyms, passages) if self._model.language.is_english else passages
            if passages and is_question(sentence) and not _asks_what(passages[0], self._model.language.is_english):
                rising.add(len(read) - 1)
            guesses += [
                f"{t.typed[:40]} as {' '.join(t.readings[0][:12])}" for t in tokens if t.is_guess and t.readings
            ]
        if not read:
            raise CodecError("bad_option", f"the text has no words that a model of {self._model.language.name} can say")
        phones = sum(len(sounds) for own in read for clause in own for _, sounds in clause)
        if phones * QUICK_PHONE_S / self._speed > longest_s:
            raise CodecError(
                "too_long", f"the text would take over {longest_s / 3600:g} hours to say; give it in parts"
            )
        warn_of_unread(unread)
        if guesses:
            named = listed(guesses, MOST_NAMED, "; ")
            warn("ambiguous_text", f"read what could mean two things: {named}")
        forms = self._model.written_forms([text])
        return (self._score(own, forms, n in rising, is_first=not n) for n, own in enumerate(read))

    def _read(self, tokens: Sequence[Token], unread: list[str]) -> Clause:
        """The words of one clause with their likeliest pronunciations. Tokens that have none are added to `unread`."""
        clause: list[tuple[str, Pronunciation]] = []
        is_shouted = len(tokens) > 2 and all(token.typed.isupper() for token in tokens)
        for token in tokens:
            words = [(word, self._pronounce(word)) for word in (token.readings or [()])[0]]
            if words and all(variants for _, variants in words):
                # A letter's name is stressed: the A of "plan A" is not the article.
                is_capital = token.typed.isupper() and token is not tokens[0] and not is_shouted
                is_spelled = is_capital or (token.typed.lower() != words[0][0] and "a" in token.typed.lower())
                clause += [
                    (word, max(variants, key=_is_stressed) if is_spelled and len(word) == 1 else variants[0])
                    for word, variants in words
                ]
            else:
                unread.append(token.typed)
        return clause

    def _with_heteronyms(self, sentence: Sequence[Clause]) -> list[Clause]:
        """An English sentence in which each word such as "wind" has the pronunciation that its neighbours call for."""
        symbols = self._model.tables.acoustics.phones.symbols
        all_words = {word for clause in sentence for word, _ in clause}
        result: list[Clause] = []
        for clause in sentence:
            words = [word for word, _ in clause]
            chosen = list(clause)
            for place, word in enumerate(words):
                if word in HETERONYMS:
                    variants = self._pronounce(word)
                    written = [" ".join(f"{symbols[p]}{stress or ''}" for p, stress in sounds) for sounds in variants]
                    chosen[place] = word, variants[choose_pronunciation(words, place, all_words, written)]
            result.append(chosen)
        return result

    def _score(self, sentence: Sequence[Clause], forms: WrittenForms, does_rise: bool, is_first: bool) -> Score:
        """The score of one sentence, with a pause after each clause, and one before it if it is the first."""
        rows = [(PAUSE, 0, NO_WORD)]
        labels: list[Label] = []
        for clause in sentence:
            for word, sounds in clause:
                rows += [(phone, stress, len(labels)) for phone, stress in sounds]
                labels.append(Label(word))
            rows.append((PAUSE, 0, NO_WORD))
        indexes, stresses, owners = np.array(rows).T
        utterance = Utterance(indexes, stresses, owners, labels)
        tables = self._model.tables
        pauses_s = np.array([OPENING_S, *[CLAUSE_S] * (len(sentence) - 1), SENTENCE_S])
        state_lengths, semitones, gains_db = generate_prosody(
            utterance, pauses_s, self._speed, self._model.prosody_trees, tables
        )
        if does_rise:
            semitones = with_final_rise(semitones, utterance, state_lengths.sum(axis=1), tables.acoustics)

        phone_set = tables.acoustics.phones
        states_s = state_lengths * tables.acoustics.analysis.frame_s
        f0_hz = np.nan_to_num(self._median_hz * 2 ** (self._range * semitones / 12)).tolist()
        edges = np.r_[0, state_lengths.sum(axis=1).cumsum()]
        phones = []
        for place, (phone, stress, _) in enumerate(rows):
            pitch_hz = () if phone == PAUSE else f0_hz[edges[place] : edges[place + 1]]
            own_s = states_s[place]
            phones.append(Phone(phone_set.symbols[phone], own_s.sum(), pitch_hz, gains_db[place], own_s, stress))
        skipped = 0 if is_first else 1  # the sentence before has paused
        return Score(phones[skipped:], (), forms.applied_to(utterance[skipped:]).words(phone_set), self._profile_id)


def _passages(sentence: Iterable[Clause]) -> Iterator[list[Clause]]:
    """A sentence's clauses, without the empty ones. A long sentence comes in several parts, to bound the memory."""
    passage: list[Clause] = []
    for clause in sentence:
        for start in range(0, len(clause), MOST_WORDS):
            passage.append(clause[start : start + MOST_WORDS])
            if sum(map(len, passage)) >= MOST_WORDS:
                yield passage
                passage = []
    yield from filter(None, [passage])


def _asks_what(sentence: Sequence[Clause], is_english: bool) -> bool:
    """Whether a question has a question word at its head, and more after it. In English, such a one does not rise."""
    words = [word for clause in sentence for word, _ in clause]
    return is_english and len(words) > 1 and words[0].partition("'")[0] in QUESTION_WORDS


def _is_stressed(sounds: Pronunciation) -> bool:
    return any(stress for _, stress in sounds)
