"""Each stage against an answer from elsewhere: pysptk, pyworld, and the transcript."""

import numpy as np

import codec
from bench import peers
from bench.common import RATE, parser_for, print_table, run
from bench.distance import edits
from bench.systems import true_phones
from codec.dsp.excitation import pulses_or_noise
from codec.dsp.framing import frame
from codec.dsp.mlsa import mlsa_filter
from codec.features import Analysis, periodograms
from codec.model import open_model
from codec.phones import PAUSE
from codec.training.manifest import read_manifest

GROSS = 0.2  # a pitch error of more than this share


def spectral_distance_db(a: np.ndarray, b: np.ndarray, analysis: Analysis) -> np.ndarray:
    """For each frame, the RMS difference of two signals' log periodograms."""
    count = len(a) // analysis.shift
    first, second = (periodograms(frame(x, count, analysis.shift, analysis.window), analysis) for x in (a, b))
    return np.sqrt(np.mean((10 * np.log10(first / second)) ** 2, axis=1))


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    model = open_model(arguments.model)
    analysis, symbols = model.tables.acoustics.analysis, model.tables.acoustics.phones.symbols
    cepstral, spectral, pitches, errors, spoken = [], [], [], 0, 0
    for recording in read_manifest(arguments.manifest):
        samples = recording.samples(analysis.sample_rate)
        frames, phones = true_phones(recording, model)
        spectra = periodograms(frame(samples, len(frames), analysis.shift, analysis.window), analysis)
        cepstral.append(
            peers.cepstral_distance_db(frames.cepstra, peers.mel_cepstra(spectra, analysis, converged=True))
        )

        source = pulses_or_noise(frames.f0_hz, analysis.sample_rate, analysis.shift)
        ours = mlsa_filter(source, frames.cepstra, analysis.alpha, analysis.shift)
        spectral.append(spectral_distance_db(ours, peers.mlsa_filter(source, frames.cepstra, analysis), analysis))
        pitches.append([frames.f0_hz, peers.harvest(samples, analysis, len(frames))])

        truth = [symbols[phone] for phone in phones if phone != PAUSE]
        heard = codec.analyze(recording.samples(RATE), RATE, model=arguments.model).phones
        errors += edits(truth, [phone.symbol for phone in heard if phone.symbol != symbols[PAUSE]])
        spoken += len(truth)

    named = {"Mel-cepstra from pysptk's, dB": cepstral, "MLSA filter from pysptk's, dB": spectral}
    frames_db = {name: np.concatenate(distances) for name, distances in named.items()}
    print_table(
        "Per frame",
        {name: {"mean": d.mean(), "99 %": np.percentile(d, 99), "worst": d.max()} for name, d in frames_db.items()},
    )
    tracked, harvested = np.hstack(pitches)
    both = (tracked > 0) & (harvested > 0)
    shares = {
        "Gross pitch errors, where Harvest and we both hear voice": np.mean(
            abs(tracked[both] / harvested[both] - 1) > GROSS
        ),
        "Harvest's voiced frames that we call voiced": both.sum() / (harvested > 0).sum(),
        "Phone errors": errors / spoken,
    }
    print_table("Share", {name: {"%": 100 * share} for name, share in shares.items()})


if __name__ == "__main__":
    run(main)
