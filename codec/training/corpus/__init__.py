"""What a model is trained on: recordings in a language, noises to mix into them, and texts for its words."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

from codec.errors import CodecError
from codec.io.files import read_text
from codec.language.definition import Language, load_language
from codec.training.corpus.corrections import Correction
from codec.training.corpus.layouts import audio_fault, find_recordings
from codec.training.corpus.manifest import Recording
from codec.training.lm.ngrams import Text

LONGEST_S = 120.0  # aligning a recording takes memory by the square of its length
TEST_SHARE, MOST_TESTS = 0.05, 100


@dataclass(frozen=True)
class Corpus:
    """The training data: recordings, noises for data augmentation, texts for the LMs, and held-out test clips."""

    recordings: Sequence[Recording]
    noises: Sequence[Recording] = ()
    texts: Sequence[tuple[Text, float]] = ()  # each with its weight
    language: Language = field(default_factory=partial(load_language, "english"))
    tests: Sequence[Recording] = ()  # for the report alone

    @classmethod
    def read(
        cls,
        sources: Sequence[Path],
        language: Language,
        noises: Sequence[Path] = (),
        texts: Sequence[tuple[Path, float]] = (),
        skip: Callable[[str], None] | None = None,
    ) -> "Corpus":
        """Find and check the recordings, noises and texts at these paths.

        All faults are named in one refusal, a line each; or are given to `skip`, and their rows left out.
        """
        faults: list[str] = []

        def usable(paths: Sequence[Path], check: Callable[[Recording], Iterator[str]]) -> Iterator[Recording]:
            for found, bad_rows in (find_recordings(path, language.code_page) for path in paths):
                faults.extend(bad_rows)
                for recording in found:
                    own_faults = list(check(recording))
                    faults.extend(own_faults)
                    if not own_faults:
                        yield recording

        recordings = list(usable(sources, partial(_faults, language=language)))
        sounds = list(usable(noises, lambda noise: filter(None, [audio_fault(noise, 3600)])))
        if faults and not skip:
            count = "1 fault" if len(faults) == 1 else f"{len(faults)} faults"
            advice = f"the corpus has {count}; correct those rows, or leave them out with --skip-bad"
            raise CodecError("bad_manifest", "\n".join([*faults, advice]))
        if skip:
            for fault in faults:
                skip(f"left out: {fault}")
        return cls(recordings, sounds, [(_sentences(path, language), weight) for path, weight in texts], language)

    def holding_out(self, speakers: Collection[str] = (), count: int | None = None) -> "Corpus":
        """The corpus without those speakers, and with `count` test clips, evenly spread over theirs or else over all.

        A text that is tested on is not trained on, in any recording, unless the tests have speakers of their own.
        """
        if unknown := set(speakers) - {recording.speaker for recording in self.recordings}:
            raise CodecError("bad_option", f"cannot hold out {', '.join(sorted(unknown))}: there is no such speaker")
        words = dict(zip(self.recordings, map(tuple, self.transcripts), strict=True))
        offered = [r for r in self.recordings if words[r] and (r.speaker in speakers or not speakers)]
        usual = min(len(offered) if speakers else int(TEST_SHARE * len(offered)), MOST_TESTS)
        count = min(usual if count is None else count, len(offered))
        tests = [offered[(2 * number + 1) * len(offered) // (2 * count)] for number in range(count)]
        tested = set() if speakers else {words[test] for test in tests}
        kept = [r for r in self.recordings if r.speaker not in speakers and words[r] not in tested]
        if not any(words[recording] for recording in kept):
            raise CodecError("bad_manifest", "no recording with a text is left to train on")
        return replace(self, recordings=kept, tests=tests)

    @cached_property
    def transcripts(self) -> Text:
        """The words of each recording, after text normalisation."""
        return [self.language.words_of(recording.text) for recording in self.recordings]

    def weighted_texts(self) -> tuple[list[Text], list[float]]:
        """The texts to train the LMs on, and their shares. Without any texts, the distinct transcripts serve."""
        texts = self.texts or [([words for words in dict.fromkeys(map(tuple, self.transcripts)) if words], 1.0)]
        return [text for text, _ in texts], [weight / sum(weight for _, weight in texts) for _, weight in texts]


def _faults(recording: Recording, language: Language) -> Iterator[str]:
    """A line for each fault in a recording's audio, words or TextGrid."""
    yield from filter(None, [audio_fault(recording, LONGEST_S)])
    unknown = [token.typed for token in language.readings(recording.text) if not token.readings]
    if not language.is_english:
        unknown += [word for word in language.words_of(recording.text) if not language.pronounce(word)]
    if unknown:
        yield f"{recording.id}: {language.name} has no pronunciation for {', '.join(dict.fromkeys(unknown))}"
    try:
        if recording.textgrid:
            Correction.read(recording.textgrid, language.phones, language.code_page)
    except CodecError as error:
        yield str(error)


def _sentences(path: Path, language: Language) -> Text:
    """The normalised words of each line of a text file."""
    lines = read_text(path, language.code_page).splitlines()
    sentences = [words for words in map(language.words_of, lines) if words]
    if not sentences:
        raise CodecError("bad_manifest", f"{path}: holds no words")
    return sentences
