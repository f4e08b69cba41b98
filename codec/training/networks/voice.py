"""The neural voice's network: its shape, its training examples and its loss."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from codec.dsp.features import AnalysisConfig
from codec.model.voice_network import VoiceNetwork
from codec.nn.network import Network
from codec.synthesis.global_variance import WIDEST_SPREAD, deviations_from_mean
from codec.synthesis.vocoder import periodic_band_hz
from codec.synthesis.voices.neural import WIDEST_BEND, WIDEST_MOVE
from codec.synthesis.voices.neural_inputs import INPUTS
from codec.training.networks import layers
from codec.training.networks.sound_loss import SoundLoss

BLOCKS, TAPS = 8, 7
ROWS, ROW_STEPS = 10, 100
SPECTRUM_POINTS = 64
PAUSE_WEIGHT, POWER_WEIGHT, VOICING_WEIGHT, PITCH_WEIGHT = 0.3, 0.8, 0.4, 0.3
SOUNDED_ROWS, SOUND_WEIGHT = 2, 0.6  # the rows of a batch that are also spoken
ENVELOPE_SHARE = 0.3  # of the sound's gradient that reaches the mel-cepstra; more would blur them
QUICKENING = 0.5  # with less, the modulation spectrum lies over 2 dB under that of real speech, from 16 to 23 Hz
BACKGROUND_CUT_DB = (
    40.0  # pauses lose their hiss, and the network, which then expects a clean recording, speaks cleanly
)
MEASURED_STEPS = 100_000
SLIDES = (0.0, -0.7, 0.7, -1.4, 1.4)  # points of the spectrum
DELAYS = (0, -1, 1)  # frames
PATCH_POINTS, PATCH_FRAMES = 8, 5
FIXED_POINTS = 8  # the lowest slide less, since the harmonics lie there


def untrained_network(inputs: int, outputs: int, width: int) -> Network:
    """The voice's untrained network, which gives what `VoiceNetwork` describes, with `outputs` additions.

    It works in steps of two frames, of which each block sees one ahead.
    """
    rng = np.random.default_rng(0)
    return layers.assemble(
        [
            layers.dense(rng, inputs, width),
            *(layers.block(rng, width, 3 * width // 2, TAPS, ahead=1) for _ in range(BLOCKS)),
            layers.dense(rng, width, 2 * width),
            layers.UNFOLD,
            layers.dense(rng, width, outputs + 3, gain=0.1),
        ]
    )


def continued_network(voice: VoiceNetwork, inputs: int, scale: np.ndarray) -> Network:
    """A trained voice's network, to be trained further with `inputs` columns and with additions in units of `scale`.

    Its own inputs must be the first of those. New inputs and outputs start with weights of 0, so it speaks as before.
    """
    weights, last = dict(voice.network.weights), len(voice.network.layers) - 1
    weights["0.weight"] = np.pad(weights["0.weight"], ((0, 0), (0, inputs - weights["0.weight"].shape[1])))
    for name in (f"{last}.weight", f"{last}.bias"):
        weights[name] = np.zeros((len(scale) + 3, *weights[name].shape[1:]), np.float32)
        weights[name][: len(voice.network.weights[name])] = voice.network.weights[name]
        weights[name][1:-2] = (weights[name][1:-2].T * voice.scale / scale).T
    return Network(voice.network.layers, weights)


@dataclass(frozen=True)
class Examples:
    """The voice's training examples, with all recordings end to end. There are two frames to a step."""

    contexts: np.ndarray  # (steps, inputs)
    spoken: np.ndarray  # (frames,): 0 in a pause, else 1
    f0_hz: np.ndarray  # (frames,): the real F0, or 0
    bends: np.ndarray  # (frames,): semitones by which the real pitch lies above the score's; NaN where either has none
    additions: np.ndarray  # (frames, width): what the HMM voice lacks
    real: np.ndarray  # (frames, width)
    unshifted: np.ndarray  # (frames, width): the HMM voice, less its transfer vectors
    sound: np.ndarray  # (frames, shift): the real samples, or zeros where augmentation has changed the rest

    @cached_property
    def scale(self) -> np.ndarray:
        """The standard deviation of each addition, (width,), which is the unit of the network's output for it."""
        return self.additions[:: max(len(self.additions) // MEASURED_STEPS, 7)].astype(np.float32).std(axis=0)

    def loss(self, analysis: AnalysisConfig, rng: np.random.Generator, run: Callable[[np.ndarray], Tensor]) -> Tensor:
        """The loss of one random batch, in which pauses weigh less.

        It sums the absolute (L1) errors of the power, of the log spectrum in mels, of each coefficient in its own unit
        and of the pitch bend, and the cross-entropy of the voicing. A few rows add the loss on their sound.
        """
        steps = (rng.integers(len(self.contexts), size=(ROWS, 1)) + np.arange(ROW_STEPS)) % len(self.contexts)
        frames = (2 * steps[..., None] + np.arange(2)).reshape(ROWS, -1)
        columns = self.spoken, self.f0_hz, self.bends, self.additions, self.real
        spoken, f0_hz, bends, additions, real = (torch.from_numpy(x[frames]).float() for x in columns)
        outputs, scale = run(self.contexts[steps]), torch.from_numpy(self.scale)
        errors = outputs[..., 1:-2] * scale - additions
        of_sound = self._sound_loss(SoundLoss(analysis), rng, frames, real + errors, outputs)
        errors = errors - (self._nearest_variant(real, real + errors.detach()) - real)
        voicing = functional.binary_cross_entropy_with_logits(outputs[..., 0], (f0_hz > 0).float(), reduction="none")
        spectral = (errors[..., 1:] @ self._cosines).abs().mean(dim=2) + 0.5 * (errors / scale).abs().mean(dim=2)
        total = spectral + POWER_WEIGHT * errors[..., 0].abs() + VOICING_WEIGHT * voicing
        total = total + PITCH_WEIGHT * (outputs[..., -2] - bends.nan_to_num()).abs() * (bends.abs() < 2 * WIDEST_BEND)
        return (total * (PAUSE_WEIGHT + (1 - PAUSE_WEIGHT) * spoken)).mean() + SOUND_WEIGHT * of_sound

    def _sound_loss(
        self, sound_loss: SoundLoss, rng: np.random.Generator, frames: np.ndarray, shapes: Tensor, outputs: Tensor
    ) -> Tensor:
        """The distance of the rows with most real sound from what the outputs make of them, at the real pitch."""
        real = self.sound[frames].astype(np.float32)
        counted = real.any(axis=2) * self.spoken[frames]
        rows = np.argsort(-counted.sum(axis=1))[:SOUNDED_ROWS]
        shapes, outputs, weights = shapes[rows], outputs[rows], torch.from_numpy(counted[rows])
        usual_hz = torch.from_numpy(periodic_band_hz(outputs[..., 0].detach().sigmoid().numpy())).float()
        moves = outputs[..., -1]
        made = sound_loss.speak(
            rng,
            shapes.detach().lerp(shapes, ENVELOPE_SHARE),
            self.f0_hz[frames[rows]].astype(float),
            usual_hz * 2 ** moves.clip(-WIDEST_MOVE, WIDEST_MOVE),
        )
        distances = sound_loss.distance(made, torch.from_numpy(real[rows]).flatten(1))
        return (distances * weights).mean() + (moves.abs() - WIDEST_MOVE).relu().mean()

    def voice(self, network: Network) -> VoiceNetwork:
        """The trained network as a voice, with the global variance (GV) factors that restore the variance it loses."""
        frames = slice(2 * MEASURED_STEPS)
        spoken = self.spoken[frames] > 0
        unshifted = self.unshifted[frames][spoken].astype(float)
        real = unshifted + self.additions[frames][spoken]
        made = unshifted + network(self.contexts[:MEASURED_STEPS])[spoken, 1:-2] * self.scale
        wanted, found = (deviations_from_mean(x, np.ones(len(x), bool)).std(axis=0) for x in (real, made))
        spread = (wanted / found).clip(1, WIDEST_SPREAD)
        return VoiceNetwork(
            network,
            self.scale,
            spread,
            list(INPUTS),
            QUICKENING,
            keeps_cadences=True,
            background_cut_db=BACKGROUND_CUT_DB,
        )

    def _nearest_variant(self, real: Tensor, made: Tensor) -> Tensor:
        """Shift-tolerant targets: the real frames, each patch moved a little in time and frequency towards `made`.

        No score says exactly where a formant lies or when a sound sets in, and the average of all places is a blur.
        Against targets that give way, the network does best with one sharp guess.
        """

        def best(offers: Tensor, wanted: Tensor, errors: Tensor, points: int) -> Tensor:
            patches = errors.reshape(*errors.shape[:2], -1, PATCH_FRAMES, errors.shape[-1] // points, points)
            chosen = patches.sum(dim=(3, 5), keepdim=True).min(dim=0, keepdim=True).indices
            return offers.reshape(*patches.shape[:-1], -1).take_along_dim(chosen, 0).reshape(wanted.shape)

        frames = torch.arange(real.shape[1])
        delayed = torch.stack([real[:, (frames + delay).clip(0, len(frames) - 1)] for delay in DELAYS])
        real = best(delayed, real, (delayed - made).abs(), real.shape[2])
        spectra, wanted = real[..., 1:] @ self._slid_cosines[:, None], made[..., 1:] @ self._cosines
        slid = best(spectra, wanted, (spectra - wanted).abs(), PATCH_POINTS) - spectra[0]
        return real + functional.pad(
            (slid - slid.mean(dim=2, keepdim=True)) @ self._cosines.T * 2 / SPECTRUM_POINTS, (1, 0)
        )

    @cached_property
    def _slid_cosines(self) -> Tensor:
        """The cosine bases from a mel-cepstrum to its log spectrum, one for each slide: (slides, width − 1, points)."""
        points = torch.arange(SPECTRUM_POINTS) + 0.5
        slid = points + torch.tensor(SLIDES)[:, None] * (points / FIXED_POINTS).clip(max=1)
        return torch.cos(torch.arange(1, len(self.scale))[:, None] * slid[:, None] * torch.pi / SPECTRUM_POINTS)

    @property
    def _cosines(self) -> Tensor:
        return self._slid_cosines[0]
