"""The words heard in ten minutes of noise. The manifest lists recordings without speech that training never had."""

import argparse

import numpy as np

import codec
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, read_clips
from bench.shared.tables import print_table

TOTAL_S, PIECE_S = 600, 10
RECORDED_SHARE = 2 / 3  # at most


def made_noise(rng: np.random.Generator) -> np.ndarray:
    """Noise of some colour, which may gust like wind, and may have the hum of mains or an engine."""
    seconds = np.arange(PIECE_S * RATE) / RATE
    hz = np.fft.rfftfreq(len(seconds), 1 / RATE).clip(30)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(len(seconds))) * hz ** -rng.uniform(0, 1.2))
    noise *= np.exp(rng.choice([0, 0.8]) * np.interp(seconds, np.linspace(0, PIECE_S, 20), rng.standard_normal(20)))
    harmonics = np.arange(1, 16)[:, None]
    hum = (np.sin(2 * np.pi * rng.uniform(40, 120) * harmonics * seconds) / harmonics).sum(axis=0)
    mixed = noise / noise.std() + rng.choice([0, 0.5, 3]) * hum
    return 0.03 * mixed / mixed.std()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument("--recognizers", nargs="+", default=["builtin", "medium", "large"])


def run(arguments: argparse.Namespace) -> None:
    clips, rng = read_clips(arguments.manifest, arguments.every), np.random.default_rng(0)
    ends_s = np.cumsum([clip.seconds for clip in clips])
    recorded = [
        clip.samples for clip, end_s in zip(clips, ends_s, strict=True) if end_s <= RECORDED_SHARE * TOTAL_S + 1
    ]
    made = [made_noise(rng) for _ in range(round((TOTAL_S - sum(map(len, recorded)) / RATE) / PIECE_S))]

    rows: dict[str, dict[str, float]] = {}
    for name in arguments.recognizers:
        rows[name] = {}
        for kind, sounds in {"recorded": recorded, "made": made}.items():
            scores = [codec.analyze(sound, RATE, recognizer=name, model=arguments.model) for sound in sounds]
            are_gaps = [word.is_gap for score in scores for word in score.words]
            noise = f"{sum(map(len, sounds)) / RATE:.0f} s {kind}"
            rows[name][f"words in {noise}"] = are_gaps.count(False)
            rows[name][f"gaps in {noise}"] = are_gaps.count(True)
    print_table("Recogniser", rows)
