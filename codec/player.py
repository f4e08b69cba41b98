"""The options with which scores are spoken, checked once."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from codec.audio.resampling import Resampler
from codec.audio.samples import checked_rate
from codec.bitstream.header import Header
from codec.bitstream.syntax import LPC, REFERENCE
from codec.dsp.excitation import Source
from codec.dsp.phases import PhaseSource
from codec.errors import CodecError, naming
from codec.lpc.synthesis import LpcVoice
from codec.model import Model, ModelPath, open_model
from codec.options import SEMITONES, checked_number
from codec.profiles import ProfileSource, open_profile
from codec.received import Received
from codec.receiver import GAP
from codec.score import Score
from codec.timeline import F0_RANGE_HZ, lay_out
from codec.voices.diphones import DiphoneVoice
from codec.voices.hmm import hmm_voice, reference_voice
from codec.voices.inventory import LARGEST_ALPHA, Inventory
from codec.voices.neural import neural_voice
from codec.voices.performer import Performer
from codec.voices.vocoder import Parameters, Vocoder

NEURAL, HMM = "neural", "hmm"
VOICES = (NEURAL, HMM, REFERENCE)
USUAL_RATE = 16000
FORMANT_SHIFTS = (0.7, 1.5)

VoiceName = str | os.PathLike[str] | None  # one of VOICES, or an inventory's file


class Player:
    def __init__(
        self,
        sample_rate: int | None,
        voice: VoiceName,
        model: ModelPath,
        profile: ProfileSource,
        noise_mix: float = 0.0,
        formant_shift: float = 1.0,
        pitch: float = 0.0,
    ) -> None:
        """Without a rate, it is an inventory's own, or the usual."""
        self.model = open_model(model)
        self.voice = _open_voice(voice, self.model)
        self.inventory = self.voice.inventory if isinstance(self.voice, DiphoneVoice) else None
        self.sample_rate = checked_rate(sample_rate or (self.inventory.sample_rate if self.inventory else USUAL_RATE))
        self.profile = open_profile(profile, self.model.tables)
        self._noise_mix = checked_number("noise_mix", noise_mix, 0, 1)
        self._formant_shift = checked_number("formant_shift", formant_shift, *FORMANT_SHIFTS)
        self._pitch = checked_number("pitch", pitch, *SEMITONES)

    def performer(self, header: Header) -> Performer:
        analysis = self.model.tables.acoustics.analysis
        diphones = self.voice if isinstance(self.voice, DiphoneVoice) else None
        vocoder = Vocoder(self._noise_mix, PhaseSource if diphones else Source)
        resampler = Resampler((diphones or analysis).sample_rate, self.sample_rate)
        return Performer(partial(self.parameters, is_reference=header.mode == REFERENCE), analysis, vocoder, resampler)

    def lpc_voice(self, header: Header) -> LpcVoice:
        """The choice of a voice or a profile means nothing to it."""
        if self._formant_shift != 1 or self._pitch:
            raise CodecError("bad_option", f"the formants and pitch of an {LPC} stream cannot be shifted")
        return LpcVoice(self.sample_rate, self._noise_mix, header.is_live)

    def voiced(self, score: Score) -> Score:
        return self.profile.added_to(score, self.model.tables) if self.profile and score is not GAP else score

    def parameters(self, score: Score, is_reference: bool = False) -> Parameters:
        """A filter that warps less than the analysis did puts the formants higher."""
        spoken = self._spoken(score, self.voice or (REFERENCE if is_reference else None))
        if self._pitch:
            f0_hz = (spoken.f0_hz * 2 ** (self._pitch / 12)).clip(*F0_RANGE_HZ) * (spoken.f0_hz > 0)
            spoken = replace(spoken, f0_hz=f0_hz)
        return replace(spoken, alpha=min(spoken.alpha / self._formant_shift, LARGEST_ALPHA))

    def play(self, received: Received) -> Iterator[np.ndarray]:
        if received.header.mode == LPC:
            yield from map((voice := self.lpc_voice(received.header)).add, received.frames)
            yield voice.finish()
            return
        performer = self.performer(received.header)
        for score in received.scores:
            yield from performer.add(self.voiced(score), is_live=received.header.is_live)
        yield performer.finish()

    def _spoken(self, score: Score, voice: str | DiphoneVoice | None) -> Parameters:
        timeline = lay_out(score, self.model.tables.acoustics)
        if isinstance(voice, DiphoneVoice):
            return voice(timeline)
        if voice == REFERENCE or not len(timeline.phones):
            return reference_voice(timeline)
        if voice == HMM or (voice is None and not self.model.has("voice")):
            return hmm_voice(timeline)
        return neural_voice(timeline, self.model.voice)


def _open_voice(voice: VoiceName, model: Model) -> str | DiphoneVoice | None:
    if voice is None or (isinstance(voice, str) and voice in VOICES):
        return voice
    if not (isinstance(voice, str | os.PathLike) and os.path.exists(voice)):
        known = ", ".join(map(repr, VOICES))
        raise CodecError("bad_option", f"the voice must be one of {known} or an inventory's file, not {voice!r}")
    inventory = Inventory.open(voice)
    with naming(voice):
        return DiphoneVoice(inventory, model.tables.acoustics)
