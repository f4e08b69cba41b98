"""Check our decoder, or another program's output, against the conformance vectors."""

import argparse
import json
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from codec.dsp.filterbank import mel_filters
from vectors.answers import FOLDER, INDEX, RATE, answer_for, speech_of, voice_hash

CELL, BANDS, RANGE_DB = RATE // 10, 8, 40.0
TIMEOUT_S = 120

Answer = Callable[[Path], Any]
Sound = Callable[[Path, dict[str, Any]], np.ndarray]


def faults(answer: Answer, sound: Sound | None = None, folder: Path = FOLDER) -> Iterator[str]:
    for name, audio in json.loads((folder / INDEX.name).read_bytes()).items():
        try:
            (path := folder / name).stat()
            fault = _difference(json.loads(path.with_suffix(".json").read_bytes()), answer(path))
            if sound and audio and not fault:
                distance = distance_db(soundfile.read(path.with_suffix(".flac"))[0], sound(path, audio))
                is_near = distance <= audio["tolerance_db"]
                fault = "" if is_near else f"the sound is {distance:.1f} dB off"
        except (OSError, ValueError, soundfile.LibsndfileError, subprocess.SubprocessError) as error:
            fault = str(error)
        if fault:
            yield f"{name}: {fault}"


def distance_db(wanted: np.ndarray, found: np.ndarray) -> float:
    if found.ndim != 1 or abs(len(found) - len(wanted)) > CELL // 10:
        raise ValueError(f"the sound has the shape {found.shape}, not {wanted.shape}")
    count, filters = min(len(wanted), len(found)) // CELL, mel_filters(BANDS, CELL // 2 + 1, RATE)
    spectra = (
        abs(np.fft.rfft(x[: count * CELL].reshape(count, CELL) * np.hanning(CELL))) ** 2 for x in (wanted, found)
    )
    wanted_db, found_db = (10 * np.log10(spectrum @ filters + 1e-12) for spectrum in spectra)
    return float(abs(wanted_db - found_db)[wanted_db > wanted_db.max() - RANGE_DB].mean())


def our_sound(path: Path, audio: dict[str, Any]) -> np.ndarray:
    if voice_hash(audio["voice"], path) != audio["sha256"]:
        raise ValueError("its audio was made with another voice")
    return speech_of(path, audio["voice"])


def _difference(wanted: dict[str, Any], found: Any) -> str:
    if not isinstance(found, dict):
        return "the answer is no JSON object"
    if found.get("refusal") != wanted.get("refusal"):
        return f"the refusal is {found.get('refusal')!r}, not {wanted.get('refusal')!r}"
    symbols = found["symbols"] if isinstance(found.get("symbols"), list) else []
    for number, (expected, given) in enumerate(zip_longest(wanted.get("symbols", []), symbols)):
        if given != expected:
            return f"symbol {number} is {given!r}, not {expected!r}"
    wrong = (key for key in wanted if found.get(key) != wanted[key])
    return "; ".join(f"the {key} is {found.get(key)!r}, not {wanted[key]!r}" for key in wrong)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    other = parser.add_mutually_exclusive_group()
    other.add_argument("--command", help="prints a vector's JSON; {} stands for its file")
    other.add_argument("--outputs", metavar="FOLDER", type=Path, help="holds GROUP/NAME.json for each vector")
    parser.add_argument("--audio", action="store_true", help="with --outputs: also check GROUP/NAME.wav, at 16 kHz")
    arguments = parser.parse_args(argv)
    if arguments.audio and arguments.command:
        parser.error("--audio needs --outputs")

    def output(path: Path, suffix: str) -> Path:
        return Path(arguments.outputs, path.relative_to(FOLDER).with_suffix(suffix))

    def printed(path: Path) -> Any:
        words = [word.replace("{}", str(path)) for word in shlex.split(arguments.command)]
        return json.loads(subprocess.run(words, stdout=subprocess.PIPE, timeout=TIMEOUT_S).stdout)

    if arguments.command:
        found = list(faults(printed))
    elif arguments.outputs:
        sound: Sound = lambda path, _: soundfile.read(output(path, ".wav"))[0]  # noqa: E731
        found = list(faults(lambda p: json.loads(output(p, ".json").read_bytes()), sound if arguments.audio else None))
    else:
        found = list(faults(answer_for, our_sound))
    print(*found, f"{len(found)} of {len(json.loads(INDEX.read_bytes()))} vectors fail", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
