"""What a model is trained on: recordings, noises to mix into them, and texts for its words."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from codec.errors import CodecError
from codec.files import read_text
from codec.text.normalise import words_of
from codec.training.manifest import Recording, read_manifest
from codec.training.ngrams import Text


@dataclass(frozen=True)
class Corpus:
    recordings: Sequence[Recording]
    noises: Sequence[Recording] = ()
    texts: Sequence[tuple[Text, float]] = ()  # each with its weight

    @classmethod
    def read(
        cls,
        manifests: Sequence[Path],
        held_out: Collection[str] = (),
        noises: Sequence[Path] = (),
        texts: Sequence[tuple[Path, float]] = (),
    ) -> "Corpus":
        """`held_out` names speakers to leave out."""
        recordings = [recording for manifest in manifests for recording in read_manifest(manifest)]
        if unknown := set(held_out) - {recording.speaker for recording in recordings}:
            raise CodecError(
                "bad_option", f"cannot hold out {', '.join(sorted(unknown))}: no manifest has that speaker"
            )
        kept = [recording for recording in recordings if recording.speaker not in held_out]
        if not any(words_of(recording.text) for recording in kept):
            raise CodecError("bad_manifest", "no recording with a text is left to train on")
        return cls(
            kept, [noise for path in noises for noise in read_manifest(path)], [(_sentences(p), w) for p, w in texts]
        )

    def weighted_texts(self) -> tuple[list[Text], list[float]]:
        """The texts, or without any the distinct transcripts, and their shares."""
        texts = self.texts or [(self._transcripts(), 1.0)]
        return [text for text, _ in texts], [weight / sum(weight for _, weight in texts) for _, weight in texts]

    def _transcripts(self) -> Text:
        distinct = dict.fromkeys(tuple(words_of(recording.text)) for recording in self.recordings)
        return [words for words in distinct if words]


def _sentences(path: Path) -> Text:
    if sentences := [words for line in read_text(path).splitlines() if (words := words_of(line))]:
        return sentences
    raise CodecError("bad_manifest", f"{path}: holds no words")
