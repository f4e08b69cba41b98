"""How many short notes keep the rise or fall that they end in, by WORLD's Harvest on the source and the decoded sound.

Each note lasts 1 to 3 s. It is cut from a recording where a pause follows, or spoken by eSpeak NG as a statement and as
a question. Its move is the change of pitch over its last voiced 0.4 s, and only one of 3 semitones or more counts.
The same frames are read in our own pitch track and in the pitch that is sent, to show which stage loses a move.
"""

import argparse
import io
import shutil
import subprocess
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile

import codec
from bench.quality.messages import MESSAGES
from bench.shared.arguments import add_model, add_recogniser
from bench.shared.clips import RATE, SHORT_S, read_clips
from bench.shared.tables import print_table
from codec.cli.console import positive
from codec.dsp.features import AnalysisConfig
from codec.dsp.resampling import resample
from codec.inspection.tiers import edges_in
from codec.io.files import read_text

ANALYSIS = AnalysisConfig()
LEAST_MOVE = 3.0  # semitones
TAIL_FRAMES, END_FRAMES = 40, 7  # that a move spans; and whose median is the pitch at either end of it
QUIETEST_DB = -25.0  # below the loudest frame; Harvest also finds a pitch in breath and echoes
LARGEST_JUMP = 3.0  # semitones from one frame to the next; beyond it lies creak or a tracker's error, and no melody
PAUSE_S, KEPT_PAUSE_S = 0.3, 0.2  # that ends a note; and that the note keeps of it
VOICES = ("en-us", "en-us+f3", "en-gb", "en-gb+f2")
MOST_WORDS = 7


def semitones_of(f0_hz: np.ndarray) -> np.ndarray:
    """NaN where a frame is unvoiced."""
    return 12 * np.log2(np.where(f0_hz > 0, f0_hz, np.nan))


def pitch_of(samples: np.ndarray) -> np.ndarray:
    """Semitones in each frame, by Harvest."""
    from bench.peers.world import harvest

    return semitones_of(harvest(samples.astype(float), ANALYSIS, len(samples) // ANALYSIS.shift))


def ends_of_move(samples: np.ndarray, semitones: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The first and the last voiced frames of a note's tail; or None if it has too few, or its pitch jumps."""
    powers = (samples[: len(semitones) * ANALYSIS.shift].reshape(len(semitones), -1) ** 2).mean(axis=1)
    voiced = np.flatnonzero(~np.isnan(semitones) & (powers > powers.max() * 10 ** (QUIETEST_DB / 10)))
    tail = voiced[voiced > voiced.max(initial=0) - TAIL_FRAMES]
    if len(tail) < 2 * END_FRAMES or (abs(np.diff(semitones[tail]))[np.diff(tail) == 1] > LARGEST_JUMP).any():
        return None
    return tail[:END_FRAMES], tail[-END_FRAMES:]


def move_between(semitones: np.ndarray, ends: tuple[np.ndarray, np.ndarray]) -> float:
    """The change of pitch between those frames. Where one is unvoiced, the nearest voiced ones stand in."""
    voiced = np.flatnonzero(~np.isnan(semitones))
    if not len(voiced):
        return 0.0
    first, last = (np.median(np.interp(frames, voiced, semitones[voiced])) for frames in ends)
    return float(last - first)


def cut_notes(samples: np.ndarray, score: codec.Score) -> Iterator[np.ndarray]:
    """For each word that a long pause or the end follows, the longest note that ends with it and starts with a word."""
    edges_s = edges_in(score)
    starts_s = [edges_s[word.start] for word in score.words]
    for word, next_s in zip(score.words, [*starts_s[1:], np.inf], strict=False):
        stop_s = min(edges_s[word.stop] + KEPT_PAUSE_S, edges_s[-1])
        fitting = [start_s for start_s in starts_s if SHORT_S[0] <= stop_s - start_s <= SHORT_S[1]]
        if fitting and next_s - edges_s[word.stop] >= PAUSE_S:
            yield samples[round(fitting[0] * RATE) : round(stop_s * RATE)]


def spoken_notes(every: int) -> Iterator[np.ndarray]:
    """The first words of the everyday messages, each as a statement and as a question."""
    if not shutil.which("espeak-ng"):
        raise codec.CodecError("missing_extra", "without a manifest, this needs the program espeak-ng")
    lines = [line for line in read_text(MESSAGES).splitlines() if line.strip() and not line.startswith("#")]
    for line, voice in zip(lines[::every], cycle(VOICES)):
        words = " ".join(word.strip(".,?!") for word in line.split()[:MOST_WORDS])
        for mark in ".?":
            command = ["espeak-ng", "-v", voice, "--stdout"]
            wav = subprocess.run(command, input=(words + mark).encode(), capture_output=True, check=True).stdout
            samples, rate = soundfile.read(io.BytesIO(wav))
            if SHORT_S[0] <= len(samples) / rate <= SHORT_S[1]:
                yield resample(samples, rate, RATE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("manifest", type=Path, nargs="?", help="recordings to cut the notes from (default: eSpeak NG speaks them)")
    add("--every", metavar="N", type=positive, default=1, help="take every Nth clip or message (default: all)")
    add("--bitrate", metavar="N", type=positive, default=100, help="(default: 100)")
    add("--format", metavar="N", type=int, help="the stream format (default: the newest)")
    add_recogniser(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    model = arguments.model

    def analyze(samples: np.ndarray) -> codec.Score:
        return codec.analyze(samples, RATE, recognizer=arguments.recognizer, model=model)

    notes = spoken_notes(arguments.every)
    if arguments.manifest:
        clips = read_clips(arguments.manifest, arguments.every)
        notes = (note for clip in clips for note in cut_notes(clip.samples, analyze(clip.samples)))
    results: dict[str, list[tuple[float, float, int]]] = {}  # each note's share of its move, seconds and bytes
    for note in notes:
        semitones = pitch_of(note)
        ends = ends_of_move(note, semitones)
        move = move_between(semitones, ends) if ends else 0
        if not ends or abs(move) < LEAST_MOVE:
            continue
        score = analyze(note)
        analysed = semitones_of(np.concatenate([phone.f0_hz for phone in score.phones]))
        data = codec.write_score(score, bitrate=arguments.bitrate, model=model, stream_format=arguments.format)
        sent = semitones_of(codec.parameters(codec.read_score(data, model=model), model=model).f0_hz)
        decoded = pitch_of(codec.decode(data, RATE, model=model))
        for stage, track in ("as analysed", analysed), ("as sent", sent), ("in the decoded sound", decoded):
            share = move_between(track, ends) / move
            for kind in ("all", "rises" if move > 0 else "falls"):
                results.setdefault(f"{kind}, {stage}", []).append((share, len(note) / RATE, len(data)))
    if not results:
        raise codec.CodecError("bad_manifest", "no note ends in a rise or fall; give more clips")
    print_table("Notes", {name: _row(*np.array(results[name]).T) for name in sorted(results)})


def _row(shares: np.ndarray, seconds: np.ndarray, sizes: np.ndarray) -> dict[str, float]:
    return {
        "notes": len(shares),
        "keep over half, %": 100 * float(np.mean(shares > 0.5)),
        "reversed": int(np.sum(shares < 0)),
        "median share kept": float(np.median(shares)),
        "bit/s": 8 * sizes.sum() / seconds.sum(),
    }
