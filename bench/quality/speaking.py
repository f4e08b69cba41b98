"""Word errors of spoken text beside Flite and eSpeak NG, and of the codec with a model of one's own."""

import argparse
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import process_time

import codec
from bench.shared.arguments import add_manifest
from bench.shared.cache import Cache
from bench.shared.clips import RATE, Clip, end_to_end, read_clips
from bench.shared.judges import Judges
from bench.shared.systems import Received
from bench.shared.tables import print_table
from codec.cli.console import positive
from codec.dsp.resampling import resample
from codec.io.files import read_text
from codec.io.read_audio import parse_audio
from codec.model import open_model
from codec.training.model_folder import REPORT

SYSTEMS = ("source", "say", "flite", "espeak-ng", "codec", "codec-text", "codec-gaussian", "codec-shipped")


def spoken_by(*line: str, text: str) -> Received:
    """`line` ends with the option that names the output."""
    if not shutil.which(line[0]):
        raise codec.CodecError("missing_extra", f"{line[0]} is not on the path; install Debian's package of that name")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "text.txt").write_text(text + "\n", encoding="utf-8")
        subprocess.run([*line, "said.wav", "-f", "text.txt"], cwd=folder, check=True, timeout=60)
        samples, rate = parse_audio(Path(folder, "said.wav").read_bytes(), line[0])
    return Received(resample(samples[:, 0], rate, RATE))


def systems(model: Path | None) -> dict[str, Callable[[Clip], Received]]:
    """All get a text in capitals as lower case, which the peers would spell out."""

    def text_of(clip: Clip) -> str:
        return clip.text.lower() if clip.text.isupper() else clip.text

    def sent(clip: Clip, folder: Path | None, recognizer: str = "builtin", text: str | None = None) -> Received:
        data = codec.encode(clip.samples, RATE, model=folder, recognizer=recognizer, text=text)
        return Received(codec.decode(data, RATE, model=folder), data)

    code = open_model(model).language.code
    return {
        "source": lambda clip: Received(clip.samples),
        "say": lambda clip: Received(codec.synthesize(codec.compose(text_of(clip), model=model), RATE, model=model)),
        "flite": lambda clip: spoken_by("flite", "-voice", "slt", "-o", text=text_of(clip)),
        "espeak-ng": lambda clip: spoken_by("espeak-ng", "-v", code, "-w", text=text_of(clip)),
        "codec": lambda clip: sent(clip, model),
        "codec-text": lambda clip: sent(clip, model, text=text_of(clip)),
        "codec-gaussian": lambda clip: sent(clip, model, "gaussian"),
        "codec-shipped": lambda clip: sent(clip, None),
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add = parser.add_argument
    add("--systems", nargs="+", choices=SYSTEMS, default=SYSTEMS[1:4])
    add("--held-out", action="store_true", help="take only the clips that the model's report lists")
    add("--joined", metavar="S", type=positive, default=18, help="clips are judged end to end, up to this long")
    add("--cache", metavar="FOLDER", type=Path, help="keeps the judge's transcripts")


def run(arguments: argparse.Namespace) -> None:
    model, clips = open_model(arguments.model), read_clips(arguments.manifest, arguments.every)
    if arguments.held_out:
        names = read_text(model.folder / REPORT).partition("Held out:\n")[2].splitlines()
        clips = [clip for clip in clips if clip.id in names]
        if not clips:
            raise codec.CodecError("bad_manifest", f"{arguments.manifest}: has none of the model's held-out clips")
    clips = [clip for clip in clips if clip.seconds <= arguments.joined]  # the judge would miss a longer one's end
    if not clips:
        raise codec.CodecError("bad_manifest", f"{arguments.manifest}: all clips are longer than --joined")
    sources = end_to_end(clips, [clip.samples for clip in clips], arguments.joined)
    judges, rows = Judges(sources, language=model.language, cache=Cache(arguments.cache)), {}
    print(f"{len(clips)} clips, {sum(len(model.language.words_of(clip.text)) for clip in clips)} words\n")
    for name in arguments.systems:
        system = systems(arguments.model)[name]
        system(clips[0])  # so that loading is not timed
        start = process_time()
        received = list(map(system, clips))
        speed = sum(len(one.speech) for one in received) / RATE / max(process_time() - start, 1e-9)
        joined = end_to_end(clips, [one.speech for one in received], arguments.joined)
        rows[name] = {"wer": judges.word_errors([clip.samples for clip in joined])}
        if size := sum(len(one.data or b"") for one in received):
            rows[name]["bit/s"] = 8 * size / sum(clip.seconds for clip in clips)
        if name == "say":
            rows[name]["times real time"] = speed
    print_table("System", rows)
