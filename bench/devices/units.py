"""A unit voice's size, and how many of its readings the judge hears right."""

import argparse
import re
import tempfile
from pathlib import Path

import numpy as np

from bench.shared.arguments import add_manifest
from bench.shared.cache import Cache
from bench.shared.clips import RATE
from bench.shared.judges import Judges
from bench.shared.tables import print_table
from codec.cli.console import positive
from codec.devices.unit_file import Units
from codec.devices.unit_voice import speak_units
from codec.dsp.resampling import resample
from codec.language.english.numbers import name
from codec.language.grammar.imports import read_grammar
from codec.model import Model, open_model
from codec.synthesis.vocoder import vocode_unlimited
from codec.training.corpus.manifest import read_manifest
from codec.training.voices.units import build_units, takes_in

GRAMMAR = Path(__file__).with_name("prompts.jsgf")
IMPORTS = Path(__file__).parents[2] / "examples" / "meter"
MEASURES = ("percent", "seconds", "minutes", "hours", "dollars")


def stored(units: Units, model: Model) -> tuple[Units, int]:
    """As its file gives it back, and that file's size."""
    with tempfile.TemporaryDirectory() as folder:
        size = (path := Path(folder, "voice.phvu")).write_bytes(units.to_bytes(model.compact))
        return Units.open(path, model.compact), size


def readings(count: int, seed: int) -> list[str]:
    """As many with one digit before the point as with two or three."""
    rng = np.random.default_rng(seed)
    values = [rng.integers(*((0, 1000), (1000, 10_000), (10_000, 100_000))[n % 3]) / 100 for n in range(count)]
    return [f"{value:.2f} {rng.choice(MEASURES)}" for value in values]


def as_heard(text: str) -> tuple[list[float], list[str]]:
    """Its values and its units, whether it has them in digits or in words."""
    text = re.sub(r"(?<=\d)\$", " dollars", text)
    text = re.sub(r"\$([\d.]*\d)(?! dollars)", r"\1 dollars", text.lower()).replace("%", " percent").replace("-", " ")
    if re.search("[a-z] point", text):
        for number in range(999, -1, -1):
            text = re.sub(rf"\b{name(number)}\b", str(number), text.replace(" and ", " "))
    text = re.sub(r"(\d) ?point (\d) ?(\d)", r"\1.\2\3", text)
    return [float(value) for value in re.findall(r"\d+(?:\.\d+)?", text)], [unit for unit in MEASURES if unit in text]


def heard_right(units: Units, model: Model, texts: list[str], cache: Cache) -> dict[str, float]:
    spoken = (speak_units(text, units, model) for text in texts)
    clips = [resample(vocode_unlimited(one), one.sample_rate, RATE).astype(np.float32) for one in spoken]
    rights = []
    for text, transcript in zip(texts, Judges([], cache=cache).transcripts(clips), strict=True):
        (values, measures), (own_values, own_measures) = as_heard(text), as_heard(transcript)
        rights.append((values == own_values, values == own_values and measures == own_measures))
        if not rights[-1][1]:
            print(f"{text} was heard as {transcript.strip()!r}")
    return dict(zip(("values right, %", "with their units, %"), 100 * np.mean(rights, axis=0), strict=True))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add = parser.add_argument
    add("--values", metavar="N", type=positive, default=100, help="readings to speak; each is judged alone")
    add("--seed", type=int, default=0, help="of the values")
    add("--cache", metavar="FOLDER", type=Path, help="keeps the judge's transcripts")


def run(arguments: argparse.Namespace) -> None:
    model = open_model(arguments.model)
    takes = list(takes_in(read_manifest(arguments.manifest)[:: arguments.every], model))
    units, size = stored(build_units(takes, model, read_grammar(GRAMMAR, folder=IMPORTS)), model)
    seconds = sum(map(len, units.tracks)) * model.tables.acoustics.analysis.frame_s
    row = {"words": len(units.words), "units": len(units.tracks), "seconds": seconds, "bytes": size}
    row |= heard_right(units, model, readings(arguments.values, arguments.seed), Cache(arguments.cache))
    print_table("", {"The voice": row})
