"""The JavaScript encoder, in Node: its rate, the errors and marks among the words that it sends, and its streams.

The folder gets each clip's stream and its decoded speech, which `outside --folder` can judge. This needs `node` on the
path, `npm ci` in web/, and `phovo models fetch`.
"""

import argparse
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import soundfile

import codec
from bench.quality.confidence import Heard, marks, word_errors
from bench.quality.quality import file_name
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, Clip, read_clips
from bench.shared.tables import print_table
from codec.analysis.recognition import moonshine
from codec.analysis.recognition.pretrained import MEDIUM_MODEL, cached_folder
from codec.cli.console import positive
from codec.io.files import make_folder, write_file
from codec.model import open_model


def encoded(clips: Sequence[Clip], moonshine_name: str, bitrate: int) -> list[bytes]:
    node = shutil.which("node")
    if not node:
        raise codec.CodecError("bad_option", "node is not on the path; install Node.js")
    model = cached_folder(moonshine_name, moonshine.FILES)
    if not model:
        advice = f"run `phovo models fetch medium:{moonshine_name}`"
        raise codec.CodecError("bad_model", f"{moonshine_name}: is not on this machine; {advice}")
    with TemporaryDirectory() as folder:
        for number, clip in enumerate(clips):
            soundfile.write(Path(folder, f"{number}.wav"), clip.samples, RATE, "FLOAT")
        if subprocess.run([node, Path(__file__).with_suffix(".mjs"), model, str(bitrate), folder]).returncode:
            raise codec.CodecError("bad_option", "the JavaScript encoder failed")
        return [Path(folder, f"{number}.bin").read_bytes() for number in range(len(clips))]


def figures_of(clips: Sequence[Clip], streams: Sequence[bytes]) -> dict[str, float]:
    language = open_model(None).language
    sent = [codec.read_score(stream).words for stream in streams]
    heard = [
        Heard(language.words_of(clip.text), [word for word in words if not word.is_gap], is_warned=False)
        for clip, words in zip(clips, sent, strict=True)
    ]
    figures = {
        "bit/s": 8 * sum(map(len, streams)) / sum(clip.seconds for clip in clips),
        "word errors, %": word_errors(heard),
        "clips with a gap": sum(any(word.is_gap for word in words) for words in sent),
    }
    return figures | {f"{kind} words marked, %": row["marked, %"] for kind, row in marks(heard).items() if row["count"]}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser, has_model=False)
    parser.add_argument("out", type=Path, help="the folder for ID.bin and ID.wav")
    parser.add_argument("--bitrate", metavar="N", type=positive, default=100, help="in bit/s (default: 100)")
    parser.add_argument("--moonshine", metavar="MODEL", default=MEDIUM_MODEL, help="as for `phovo page`")
    parser.add_argument("--streams-only", action="store_true", help="write no decoded speech")


def run(arguments: argparse.Namespace) -> None:
    clips = read_clips(arguments.manifest, arguments.every)
    if any(arguments.out.glob("*.wav")) and not any(arguments.out.glob("*.bin")):
        raise codec.CodecError("unwritable", f"{arguments.out}: holds recordings, which could be replaced")
    make_folder(arguments.out)
    streams = encoded(clips, arguments.moonshine, arguments.bitrate)
    for clip, stream in zip(clips, streams, strict=True):
        write_file(arguments.out / f"{file_name(clip.id)}.bin", stream)
        if not arguments.streams_only:
            soundfile.write(arguments.out / f"{file_name(clip.id)}.wav", codec.decode(stream), RATE)
    print_table(f"{len(clips)} clips", {"JavaScript": figures_of(clips, streams)})
