"""What the commands that build a voice share: one speaker's recordings."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from codec.cli.console import add_model, tell
from codec.cli.outputs import add_force, check_output, sealed_kind
from codec.cli.progress import counted
from codec.errors import CodecError, listed
from codec.io.checksummed_files import SealedFormat
from codec.model import Model

if TYPE_CHECKING:
    from codec.training.corpus.manifest import Recording


def add_corpus(parser: argparse.ArgumentParser, target: str) -> None:
    """Add the arguments that name a corpus, a speaker and the output, whose help is `target`."""
    add = parser.add_argument
    add("corpus", metavar="CORPUS", nargs="+", type=Path, help="manifests, or folders of recordings with their texts")
    add("target", metavar="OUT", help=target)
    add("--speaker", metavar="NAME", help="take only that speaker's recordings")
    add("--skip-bad", action="store_true", help="leave out the faulty rows, in place of stopping")
    add_force(parser)
    add_model(parser)


def speakers_recordings(
    arguments: argparse.Namespace, model: Model, kind: SealedFormat, *other_inputs: str | None
) -> Iterable["Recording"]:
    """The chosen speaker's recordings that have a text, once the corpus and the output have been checked."""
    from codec.training.corpus import Corpus  # late, so that speaking starts sooner

    inputs = [*map(str, arguments.corpus), *other_inputs]
    check_output(arguments.target, sealed_kind(kind), arguments.force, *inputs)
    corpus = Corpus.read(arguments.corpus, model.language, skip=tell if arguments.skip_bad else None)
    if not (recordings := [recording for recording in corpus.recordings if recording.text]):
        raise CodecError("bad_manifest", "no recording has a text")
    speakers = sorted({recording.speaker for recording in recordings})
    if arguments.speaker is None and len(speakers) > 1:
        tell(f"phovo: warning: the voice will mix {listed(speakers, 5)}; --speaker picks one of them")
    elif arguments.speaker not in (None, *speakers):
        raise CodecError("bad_option", f"there is no speaker {arguments.speaker!r}; there are {listed(speakers, 10)}")
    return counted([recording for recording in recordings if arguments.speaker in (None, recording.speaker)])
