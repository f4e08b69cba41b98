"""Speed on one core, warm, as the median of five runs, beside Codec 2, pysptk and pyworld."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import codec
from bench import codec2, peers
from bench.common import RATE, parser_for, print_table, run
from codec.audio.writing import format_audio
from codec.dsp.excitation import pulses_or_noise
from codec.dsp.framing import blocks, frame
from codec.dsp.mcep import mel_cepstra
from codec.dsp.mlsa import mlsa_filter
from codec.dsp.pitch import track_pitch
from codec.features import Analysis, extract_features, periodograms
from codec.model import open_model
from codec.training.manifest import read_manifest

RUNS = 5
NOTE_S = 10


def seconds_taken(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def times_real_time(function: Callable[[Any], object], inputs: Sequence[Any], seconds: float) -> float:
    function(inputs[0])
    return seconds / median(seconds_taken(lambda: [function(item) for item in inputs]) for _ in range(RUNS))


def whole_codec(clips: Sequence[np.ndarray], model: Path | None) -> dict[str, dict[str, float]]:
    speed = partial(times_real_time, seconds=sum(map(len, clips)) / RATE)
    # Codec 2 gets all the clips at once, so that starting its process does not count against it.
    pcm = codec2.to_pcm(np.concatenate(clips), RATE)
    peer_encode = speed(partial(codec2.encode, mode="700C"), [pcm])
    peer_decode = speed(partial(codec2.decode, mode="700C"), [codec2.encode(pcm, "700C")])
    rows = {}
    for mode in ("phonetic", "reference"):
        encode = partial(codec.encode, sample_rate=RATE, mode=mode, model=model)
        decoding = speed(partial(codec.decode, model=model), [encode(clip) for clip in clips])
        rows[f"Encode, {mode}; c2enc 700C"] = {"ours": speed(encode, clips), "peer": peer_encode}
        rows[f"Decode, {mode}; c2dec 700C"] = {"ours": decoding, "peer": peer_decode}
    return rows


def stages(clips: Sequence[np.ndarray], analysis: Analysis) -> dict[str, dict[str, float]]:
    rate, shift = analysis.sample_rate, analysis.shift
    speed = partial(times_real_time, seconds=sum(map(len, clips)) / rate)
    spectra = [periodograms(frame(x, len(x) // shift, shift, analysis.window), analysis) for x in clips]
    analysed = [extract_features(clip, analysis) for clip in clips]
    driven = [(pulses_or_noise(frames.f0_hz, rate, shift), frames.cepstra) for frames in analysed]
    return {
        "Mel-cepstral analysis; pysptk": {
            "ours": speed(lambda x: [mel_cepstra(b, analysis.order, analysis.alpha) for b in blocks(x)], spectra),
            "peer": speed(lambda x: peers.mel_cepstra(x, analysis), spectra),
        },
        "MLSA filter; pysptk": {
            "ours": speed(lambda x: mlsa_filter(x[0], x[1], analysis.alpha, shift), driven),
            "peer": speed(lambda x: peers.mlsa_filter(x[0], x[1], analysis), driven),
        },
        "Pitch; pyworld's Harvest": {
            "ours": speed(lambda x: track_pitch(x, rate, shift, len(x) // shift), clips),
            "peer": speed(lambda x: peers.harvest(x, analysis, len(x) // shift), clips),
        },
    }


def processes(note: np.ndarray, model: Path | None) -> dict[str, dict[str, float]]:
    """Whole commands, first with an empty cache of compiled code."""
    rows = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "note.wav").write_bytes(format_audio(note, RATE, ".wav"))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "OPENBLAS_NUM_THREADS": "1"}
        for command, source, target in (("encode", "note.wav", "note.phv"), ("decode", "note.phv", "heard.wav")):
            line = [sys.executable, "-m", "codec.cli", command, folder / source, folder / target]
            runs = [
                _timed([*map(str, line + (["--model", model] if model else []))], environment) for _ in range(1 + RUNS)
            ]
            seconds, megabytes = zip(*runs, strict=True)
            rows[f"phovo {command}"] = {
                "first, s": seconds[0],
                "later, s": median(seconds[1:]),
                "first, MB": megabytes[0],
                "later, MB": max(megabytes[1:]),
            }
    return rows


def _timed(line: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """A command's seconds, and its most resident memory. A small parent runs it, as a child inherits that figure."""
    parent = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(-1).ru_maxrss)"
    )
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", parent, *line], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start, int(done.stdout) * (1 if sys.platform == "darwin" else 1024) / 1e6


def large_recogniser(clips: Sequence[np.ndarray], model: Path | None) -> dict[str, dict[str, float]]:
    """One run, since it is slow."""
    import torch

    torch.set_num_threads(2)
    encode = partial(codec.encode, sample_rate=RATE, recognizer="large", model=model)
    encode(clips[0])
    return {
        "Encode, large, two cores": {
            "ours": sum(map(len, clips)) / RATE / seconds_taken(lambda: list(map(encode, clips)))
        }
    }


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--large", action="store_true", help="also time the large recogniser, on two cores")
    arguments = parser.parse_args()
    recordings = read_manifest(arguments.manifest)[:: arguments.every]
    analysis = open_model(arguments.model).tables.acoustics.analysis
    clips = [recording.samples(RATE) for recording in recordings]
    large = large_recogniser(clips, arguments.model) if arguments.large else {}
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with threadpool_limits(1):
        rows = whole_codec(clips, arguments.model)
        rows |= stages([recording.samples(analysis.sample_rate) for recording in recordings], analysis)
    print_table("Times real time", rows | large)
    print_table(f"A note of {NOTE_S} s", processes(np.resize(np.concatenate(clips), NOTE_S * RATE), arguments.model))


if __name__ == "__main__":
    run(main)
