"""Speed on one core, warm, as the median of five runs or more, beside Codec 2, Mimi and other peers."""

import argparse
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import codec
from bench.peers import codec2, mimi, sphinx, sptk, world
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE
from bench.shared.tables import print_table
from bench.shared.timing import seconds_taken, times_real_time
from codec.api.decoder_options import BuiltInVoice
from codec.bitstream.modes import ModeName
from codec.dsp.excitation import MixedExcitation
from codec.dsp.features import AnalysisConfig, extract_features, periodograms
from codec.dsp.framing import blocks, frame
from codec.dsp.mcep import mel_cepstra
from codec.dsp.mlsa import mlsa_filter
from codec.dsp.pitch_tracker import track_pitch
from codec.model import open_model
from codec.training.corpus.manifest import read_manifest

SLOW_EVERY = 8  # the slow peers get only every so many of the clips
MIMI_CODEBOOKS = 4


def beside_codec2(clips: Sequence[np.ndarray], model: Path | None) -> dict[str, dict[str, float]]:
    speed = partial(times_real_time, sum(map(len, clips)) / RATE)
    # Codec 2 gets all the clips at once, so that starting its process does not count against it.
    pcm, rows = codec2.to_pcm(np.concatenate(clips), RATE), {}
    cases: list[tuple[ModeName, str | None, str, Sequence[BuiltInVoice | None]]] = [
        ("phonetic", "builtin", "700C", ["neural", "hmm"]),
        ("reference", None, "700C", [None]),
        ("lpc", None, "2400", [None]),
    ]
    for mode, recognizer, peer, voices in cases:
        encode = partial(codec.encode, sample_rate=RATE, mode=mode, recognizer=recognizer, model=model)
        peer_encode = partial(codec2.encode, mode=peer)
        rows[f"Encode, {mode}; c2enc {peer}"] = speed(ours=(encode, clips), peer=(peer_encode, [pcm]))
        for voice in voices:
            rows[f"Decode, {voice or mode}; c2dec {peer}"] = speed(
                ours=(partial(codec.decode, model=model, voice=voice), list(map(encode, clips))),
                peer=(partial(codec2.decode, mode=peer), [peer_encode(pcm)]),
            )
    return rows


def beside_pocketsphinx(clips: Sequence[np.ndarray], model: Path | None) -> dict[str, dict[str, float]]:
    speed = partial(times_real_time, sum(map(len, clips)) / RATE)
    encode = partial(codec.encode, sample_rate=RATE, recognizer="builtin", model=model)
    return {"Encode, builtin; pocketsphinx": speed(ours=(encode, clips), peer=(sphinx.recognise, clips))}


def beside_mimi(clips: Sequence[np.ndarray], model: Path | None) -> dict[str, dict[str, float]]:
    import torch

    torch.set_num_threads(1)
    speed = partial(times_real_time, sum(map(len, clips)) / RATE)
    encode = partial(codec.encode, sample_rate=RATE, recognizer="medium", model=model)
    peer_encode = partial(mimi.encode, sample_rate=RATE, codebooks=MIMI_CODEBOOKS)
    peer_decode = partial(mimi.decode, sample_rate=RATE, codebooks=MIMI_CODEBOOKS)
    return {
        "Encode, medium; Mimi": speed(ours=(encode, clips), peer=(peer_encode, clips)),
        "Decode; Mimi": speed(
            ours=(partial(codec.decode, model=model), list(map(encode, clips))),
            peer=(peer_decode, list(map(peer_encode, clips))),
        ),
    }


def stages(clips: Sequence[np.ndarray], analysis: AnalysisConfig) -> dict[str, dict[str, float]]:
    rate, shift = analysis.sample_rate, analysis.shift
    speed = partial(times_real_time, sum(map(len, clips)) / rate)
    spectra = [periodograms(frame(x, len(x) // shift, shift, analysis.window), analysis) for x in clips]
    analysed = [extract_features(clip, analysis) for clip in clips]
    driven = [(MixedExcitation(rate, shift)(frames.f0_hz, np.inf, len(frames)), frames.cepstra) for frames in analysed]
    return {
        "Mel-cepstral analysis; pysptk": speed(
            ours=(lambda x: [mel_cepstra(b, analysis.order, analysis.alpha) for b in blocks(x)], spectra),
            peer=(lambda x: sptk.mel_cepstra(x, analysis), spectra),
        ),
        "MLSA filter; pysptk": speed(
            ours=(lambda x: mlsa_filter(x[0], x[1], analysis.alpha, shift), driven),
            peer=(lambda x: sptk.mlsa_filter(x[0], x[1], analysis), driven),
        ),
        "Pitch; pyworld's Harvest": speed(
            ours=(lambda x: track_pitch(x, rate, shift, len(x) // shift), clips),
            peer=(lambda x: world.harvest(x, analysis, len(x) // shift), clips),
        ),
    }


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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument("--large", action="store_true", help="also time the large recogniser, on two cores")


def run(arguments: argparse.Namespace) -> None:
    recordings = read_manifest(arguments.manifest)[:: arguments.every]
    analysis = open_model(arguments.model).tables.acoustics.analysis
    clips = [recording.samples(RATE) for recording in recordings]
    large = large_recogniser(clips, arguments.model) if arguments.large else {}
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with threadpool_limits(1):
        rows = beside_codec2(clips, arguments.model)
        rows |= beside_mimi(clips[::SLOW_EVERY], arguments.model)
        rows |= beside_pocketsphinx(clips[::SLOW_EVERY], arguments.model)
        rows |= stages([recording.samples(analysis.sample_rate) for recording in recordings[::SLOW_EVERY]], analysis)
    print_table("Times real time", rows | large)
