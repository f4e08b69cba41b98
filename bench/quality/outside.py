"""Score any other codec, from its command lines or a folder of its output, and add it to the table of `compare`.

In a command line, {in} and {out} stand for its files. No shell is involved.
"""

import argparse
import os
import shlex
import subprocess
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from bench.quality.quality import add_judges, file_name, judged, transmit
from bench.quality.results import Results
from bench.shared.arguments import add_manifest
from bench.shared.cache import Cache
from bench.shared.clips import RATE, Clip, read_clips
from bench.shared.judges import Judges
from bench.shared.systems import Received, System
from codec import CodecError
from codec.cli.console import positive
from codec.dsp.resampling import resample
from codec.errors import listed, naming, printable
from codec.io.files import read_file, write_file
from codec.training.corpus.manifest import Recording

IN, OUT = "{in}", "{out}"
FULL_SCALE = 32768  # of raw samples


@dataclass(frozen=True)
class Commands:
    """A codec's encoder and decoder. Sound goes to and fro as WAV at `rate`, or as raw 16-bit samples."""

    encode: list[str]
    decode: list[str]
    rate: int = RATE
    is_raw: bool = False
    extension: str = ".bin"  # of its streams

    def __call__(self, clip: Clip) -> Received:
        """The decoder gets the stream alone: by the time that it runs, the source is gone."""
        sound, stream = ".raw" if self.is_raw else ".wav", f"stream{self.extension}"
        samples = resample(clip.samples, RATE, self.rate)
        pcm = np.rint(samples * FULL_SCALE).clip(-FULL_SCALE, FULL_SCALE - 1).astype("<i2")
        with naming(clip.id), TemporaryDirectory() as sending, TemporaryDirectory() as receiving:
            source, decoded = Path(sending, f"source{sound}"), Path(receiving, f"decoded{sound}")
            soundfile.write(source, pcm, self.rate, "PCM_16", "LITTLE", "RAW" if self.is_raw else "WAV")
            _run(self.encode, source, Path(sending, stream))
            source.unlink(missing_ok=True)
            write_file(Path(receiving, stream), data := read_file(Path(sending, stream)))
            _run(self.decode, Path(receiving, stream), decoded)
            if not self.is_raw:
                return Received(_speech_in(decoded), data)
            raw = read_file(decoded)
            return Received(resample(np.frombuffer(raw, "<i2", len(raw) // 2) / FULL_SCALE, self.rate, RATE), data)


def _run(command: list[str], source: Path, target: Path) -> None:
    words = [word.replace(IN, str(source)).replace(OUT, str(target)) for word in command]
    try:
        done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise CodecError("bad_option", f"{command[0]} cannot be run: {error.strerror}") from error
    if done.returncode or not target.is_file():
        fault = f"ended with status {done.returncode}" if done.returncode else f"wrote nothing to {OUT}"
        last_words = "".join(f": {line}" for line in done.stderr.strip().splitlines()[-1:])
        raise CodecError("bad_option", printable(f"{command[0]} {fault}{last_words}"))


def _speech_in(file: Path) -> np.ndarray:
    return Recording("", "", file, "").samples(RATE)


def from_folder(folder: Path, clips: list[Clip], extension: str) -> System:
    """The system whose output lies in a folder: ID.wav for every clip, and a stream for all of them or for none."""

    def lacking(suffix: str) -> list[str]:
        return [name for clip in clips if not os.path.isfile(folder / (name := file_name(clip.id) + suffix))]

    no_stream = lacking(extension)
    if missing := lacking(".wav") or no_stream * (len(no_stream) < len(clips)):
        raise CodecError("unreadable", f"{folder}: lacks {len(missing)} of {len(clips)} files: {listed(missing, 3)}")
    return lambda clip: Received(
        _speech_in(folder / f"{file_name(clip.id)}.wav"),
        None if no_stream else read_file(folder / (file_name(clip.id) + extension)),
    )


def without_delay(system: System, delay_ms: int) -> System:
    """The system, with the start of its speech cut off. `stoi` and `f0_r` compare frames of the same time."""

    def in_time(clip: Clip) -> Received:
        received = system(clip)
        if not len(speech := received.speech[delay_ms * RATE // 1000 :]):
            raise CodecError("bad_audio", f"{clip.id}: the codec gave no sound")
        return replace(received, speech=speech)

    return in_time


def command_line(text: str) -> list[str]:
    try:
        words = shlex.split(text.replace("\\", "\\\\") if os.name == "nt" else text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r}: {error}") from error
    if IN not in text or OUT not in text:
        raise argparse.ArgumentTypeError(f"{text!r} must name its files as {IN} and {OUT}")
    return words


def rate(text: str) -> float:
    if not 0 < float(text) < inf:
        raise ValueError(text)
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser, has_model=False)
    add, add_source = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    add("out", type=Path, help="the folder of `compare`, or a new one")
    add("name", help="of the codec's row")
    add_source("--folder", type=Path, help="holds ID.wav for each clip, and perhaps its stream, ID.bin")
    add_source("--encode", metavar="COMMAND", type=command_line, help="from sound {in} to a stream {out}")
    add("--decode", metavar="COMMAND", type=command_line, help="from a stream {in} to sound {out}")
    add("--rate", metavar="HZ", type=positive, default=RATE, help=f"of the commands' sound (default: {RATE})")
    add("--raw", action="store_true", help="the commands' sound is raw 16-bit samples, not WAV")
    add("--extension", default="bin", help="of the streams' files (default: bin)")
    add("--bitrate", metavar="N", type=rate, help="bit/s to show, in place of counting the streams' bytes")
    add("--delay-ms", metavar="N", type=positive, default=0, help="by which the decoded speech is late")
    add("--line", metavar="NAME", help="join the rows of this name in the plot, such as one codec's rates")
    add_judges(parser)


def run(arguments: argparse.Namespace) -> None:
    if bool(arguments.encode) != bool(arguments.decode):
        raise CodecError("bad_option", "--encode and --decode go together")
    if not (extension := arguments.extension.removeprefix(".")).isalnum():
        raise CodecError("bad_option", f"an extension is letters and digits, not {arguments.extension!r}")
    clips, name = read_clips(arguments.manifest, arguments.every), printable(arguments.name)
    results, copy = Results(arguments.out, arguments.manifest, clips), arguments.out / f"outside-{file_name(name)}"
    if not arguments.folder:
        system: System = Commands(arguments.encode, arguments.decode, arguments.rate, arguments.raw, f".{extension}")
    elif os.path.realpath(arguments.folder) == os.path.realpath(copy):
        raise CodecError("unwritable", f"{copy}: is where the judged speech goes; give the row another name")
    else:
        system = from_folder(arguments.folder, clips, f".{extension}")
    spent, speech = transmit(without_delay(system, arguments.delay_ms), clips, copy)
    spent = {"bit/s": arguments.bitrate} if arguments.bitrate else spent
    if not spent:
        raise CodecError("bad_option", f"{arguments.folder}: holds no streams, ID.{extension}; give --bitrate")
    judges = Judges(clips, cache=Cache(arguments.out / "heard"))
    results.add(name, spent | judged(judges, speech, arguments.judges), printable(arguments.line or name))
    results.write()
