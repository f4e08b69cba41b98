"""The decoder's options, checked once and before the slow work."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from codec.api.arguments import FORMANT_SHIFTS, SEMITONES, checked_number
from codec.api.profiles import ProfileSource, open_profile
from codec.bitstream.header import Header
from codec.bitstream.modes import PHONETIC, Mode
from codec.devices.diphone_file import Inventory
from codec.devices.diphone_voice import DiphoneVoice
from codec.dsp.phase_excitation import PhaseExcitation
from codec.dsp.resampling import Resampler
from codec.errors import CodecError, naming
from codec.io.samples import checked_rate
from codec.lpc.synthesis import LpcVoice
from codec.model import Model, ModelPath, open_model
from codec.model.timeline import F0_RANGE_HZ
from codec.quantisation.dequantiser import BETWEEN_MESSAGES, LOST
from codec.score import Score
from codec.synthesis.block_synthesis import BlockSynthesiser
from codec.synthesis.parameter_checks import LARGEST_ALPHA
from codec.synthesis.vocoder import Parameters, Vocoder
from codec.synthesis.voices.registry import VOICES, Voice, default_voice, voice_through

USUAL_RATE = 16000

BuiltInVoice = Literal["neural", "hmm", "reference"]
# One of those, an inventory's file, or a function that changes the HMM voice.
VoiceName = BuiltInVoice | os.PathLike[str] | Callable[[Parameters], Parameters] | None


class DecoderOptions:
    """How to synthesise scores: the voice, the profile and the changes to the sound."""

    def __init__(
        self,
        sample_rate: int | None,
        voice: VoiceName | str,
        model: ModelPath,
        profile: ProfileSource,
        noise_mix: float = 0.0,
        formant_shift: float = 1.0,
        pitch: float = 0.0,
    ) -> None:
        """Check and open the options. `sample_rate` defaults to a diphone inventory's own, or USUAL_RATE."""
        self.model = open_model(model)
        self._voice, self.inventory = _open_voice(voice, self.model)
        self.sample_rate = checked_rate(sample_rate or (self.inventory.sample_rate if self.inventory else USUAL_RATE))
        self.profile = open_profile(profile, self.model.tables)
        self._noise_mix = checked_number("noise_mix", noise_mix, 0, 1)
        self._formant_shift = checked_number("formant_shift", formant_shift, *FORMANT_SHIFTS)
        self._pitch = checked_number("pitch", pitch, *SEMITONES)

    def synthesiser(self, mode: Mode = PHONETIC) -> BlockSynthesiser:
        """The synthesis stage for one run of scores."""
        analysis = self.model.tables.acoustics.analysis
        voice = self._voice or default_voice(mode, self.model)
        resampler = Resampler(voice.sample_rate or analysis.sample_rate, self.sample_rate)
        vocoder = Vocoder(self._noise_mix, voice.excitation)
        return BlockSynthesiser(partial(self.parameters, mode=mode), analysis, vocoder, resampler)

    def lpc_voice(self, header: Header) -> LpcVoice:
        """The synthesis stage for an lpc stream, to which a voice or a profile means nothing."""
        if self._formant_shift != 1 or self._pitch:
            raise CodecError("bad_option", "the formants and pitch of an lpc stream cannot be shifted")
        return LpcVoice(self.sample_rate, self._noise_mix, header.is_live)

    def with_profile(self, score: Score) -> Score:
        """The score with the profile added, if one was given. The silence of a gap takes none, and has no word."""
        if score is BETWEEN_MESSAGES or score is LOST:
            return BETWEEN_MESSAGES
        return self.profile.added_to(score, self.model.tables) if self.profile else score

    def parameters(self, score: Score, mode: Mode = PHONETIC) -> Parameters:
        """The vocoder's parameters for a score, with the pitch and formants shifted as asked.

        A filter whose all-pass constant α is below that of the analysis raises the formants.
        """
        generated = (self._voice or default_voice(mode, self.model)).parameters(score, self.model)
        if self._pitch:
            shifted_hz = (generated.f0_hz * 2 ** (self._pitch / 12)).clip(*F0_RANGE_HZ)
            generated = replace(generated, f0_hz=np.where(generated.f0_hz > 0, shifted_hz, 0))
        return replace(generated, alpha=min(generated.alpha / self._formant_shift, LARGEST_ALPHA))


def _open_voice(voice: VoiceName | str, model: Model) -> tuple[Voice | None, Inventory | None]:
    """The registered voice of that name, the voice for a function, or the voice and the inventory in that file."""
    if callable(voice):
        return voice_through(voice), None
    if voice is None or (isinstance(voice, str) and voice in VOICES):
        return VOICES.get(voice or ""), None
    if not (isinstance(voice, str | os.PathLike) and os.path.exists(voice)):
        known = ", ".join(map(repr, VOICES))
        raise CodecError("bad_option", f"the voice must be one of {known}, an inventory or a function, not {voice!r}")
    inventory = Inventory.open(voice)
    with naming(voice):
        diphones = DiphoneVoice(inventory, model.tables.acoustics)
    return Voice(diphones, excitation=PhaseExcitation, sample_rate=diphones.sample_rate), inventory
