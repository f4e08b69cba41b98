"""The systems compared. Those that write a stream make their speech from its bytes alone."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import codec
from bench.peers import cascade, codec2, mimi, opus
from bench.shared.cache import Cache
from bench.shared.clips import RATE, Clip
from codec.analysis.recognition import large
from codec.api.encoder import encode_score
from codec.api.encoder_options import EncoderOptions
from codec.bitstream.modes import ModeName
from codec.dsp.phase_excitation import PhaseExcitation
from codec.synthesis.vocoder import Parameters, Vocoder, vocode_unlimited

RANDOM_PHASES_HZ = 5500.0
PACKET_BYTES = 51
OPUS_BITRATE = 6000


@dataclass(frozen=True)
class Received:
    speech: np.ndarray
    data: bytes | None = None


System = Callable[[Clip], Received]


class ScoreCache:
    """Each clip is recognised once, however many systems and rates send it.

    The cache keeps only what Whisper proposes, so that our own code always runs afresh.
    """

    def __init__(self, clips: Sequence[Clip], model: Path | None, cache: Cache | None = None) -> None:
        self.clips, self.model, self.cache = clips, model, cache or Cache()
        self._scores: dict[tuple[str, str, tuple[str, ...]], codec.Score] = {}

    def score(self, clip: Clip, recognizer: str = "builtin", vocabulary: tuple[str, ...] = ()) -> codec.Score:
        if (key := (clip.id, recognizer, vocabulary)) not in self._scores:
            with patch.object(large, "propose_words", cascade.cached_proposer(self.cache)):
                self._scores[key] = codec.analyze(
                    clip.samples, RATE, recognizer=recognizer, model=self.model, vocabulary=vocabulary
                )
        return self._scores[key]

    def profile_for(self, clip: Clip) -> bytes:
        """From the speaker's other clips."""
        others = (other for other in self.clips if other.speaker == clip.speaker and other.id != clip.id)
        with warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
            return codec.learn_profile(map(self.score, others), model=self.model)


def systems(scores: ScoreCache, bitrate: float = 100) -> dict[str, System]:
    """The first five are the ladder: each has one more cause of loss than the one before."""
    model, recognised = scores.model, scores.score
    decode = partial(codec.decode, sample_rate=RATE, model=model)

    def profiled(clip: Clip) -> Received:
        data = codec.write_score(
            recognised(clip), bitrate=bitrate, model=model, profile=(profile := scores.profile_for(clip))
        )
        return Received(decode(data, profile=profile), data)

    def in_packets(clip: Clip) -> Received:
        options = EncoderOptions(bitrate=bitrate, size=PACKET_BYTES, checksum=True, model=model, is_packets=True)
        packets = encode_score(recognised(clip), options)
        *_, message = map(codec.Receiver(model=model).add, packets)
        return Received(codec.synthesize(message.score, RATE, model=model), b"".join(packets))

    def unquantised(front: Callable[[Clip], codec.Score]) -> System:
        return lambda clip: Received(codec.synthesize(front(clip), RATE, model=model))

    def stream(front: Callable[[Clip], codec.Score], speak: Callable[[bytes], np.ndarray] = decode) -> System:
        return _through(lambda clip: codec.write_score(front(clip), bitrate=bitrate, model=model), speak)

    def excited_by(excitation: Callable[[Parameters], np.ndarray]) -> Callable[[bytes], np.ndarray]:
        return lambda data: excitation(codec.parameters(codec.read_score(data, model=model), model=model))

    def in_mode(mode: ModeName) -> System:
        return _through(lambda clip: codec.encode(clip.samples, RATE, mode=mode, model=model), decode)

    told = partial(told_score, model=model)
    return {
        "source": lambda clip: Received(clip.samples),
        "vocoded": _vocoded,
        "true-phones": unquantised(told),
        "recognised-phones": unquantised(recognised),
        "builtin": stream(recognised),
        "medium": stream(partial(recognised, recognizer="medium")),
        "large": stream(partial(recognised, recognizer="large")),
        "text": stream(told),
        "format-0": _through(
            lambda clip: codec.write_score(recognised(clip), bitrate=bitrate, model=model, stream_format=0), decode
        ),
        "profile": profiled,
        "packets": in_packets,
        "live": _through(lambda clip: _live(clip, model), decode),
        "hmm-voice": stream(recognised, partial(decode, voice="hmm")),
        "text-hmm-voice": stream(told, partial(decode, voice="hmm")),
        "pulses": stream(recognised, excited_by(_pulses)),
        "random-phase": stream(recognised, excited_by(_random_phases)),
        "reference": in_mode("reference"),
        "lpc": in_mode("lpc"),
        "codec2-450": _codec2("450"),
        "codec2-700C": _codec2("700C"),
        "codec2-1300": _codec2("1300"),
        "codec2-2400": _codec2("2400"),
        "mimi-2": _mimi(codebooks=2),
        "mimi-4": _mimi(codebooks=4),
        "mimi-8": _mimi(codebooks=8),
        "opus-6k": _opus,
        "stt-tts": _cascade(scores.cache),
    }


def told_score(clip: Clip, model: Path | None) -> codec.Score:
    with warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
        return codec.analyze(clip.samples, RATE, text=clip.text, model=model)


def _through(encode: Callable[[Clip], bytes], decode: Callable[[bytes], np.ndarray]) -> System:
    return lambda clip: Received(decode(data := encode(clip)), data)


def _live(clip: Clip, model: Path | None) -> bytes:
    encoder = codec.Encoder(RATE, model=model)
    return encoder.feed(clip.samples) + encoder.finish()


def _codec2(mode: str) -> System:
    return _through(
        lambda clip: codec2.encode(codec2.to_pcm(clip.samples, RATE), mode),
        lambda data: codec2.from_pcm(codec2.decode(data, mode), RATE, mode),
    )


def _mimi(codebooks: int) -> System:
    return _through(
        lambda clip: mimi.encode(clip.samples, RATE, codebooks), lambda data: mimi.decode(data, RATE, codebooks)
    )


def _opus(clip: Clip) -> Received:
    packets = opus.encode(clip.samples, RATE, OPUS_BITRATE)
    return Received(opus.decode(packets, RATE), b"".join(packets))


def _cascade(cache: Cache) -> System:
    return _through(lambda clip: cascade.encode(clip.samples, cache), lambda data: cascade.decode(data, cache))


def _vocoded(clip: Clip) -> Received:
    """The filter's ceiling: the mel-cepstra and pitch that the neural voice learns from."""
    return Received(codec.vocode(codec.extract_parameters(clip.samples, RATE), RATE))


def _pulses(spoken: Parameters) -> np.ndarray:
    return vocode_unlimited(replace(spoken, periodic_below_hz=np.full(len(spoken.f0_hz), np.inf)))


def _random_phases(spoken: Parameters) -> np.ndarray:
    edges_hz = np.full(len(spoken.f0_hz), RANDOM_PHASES_HZ)
    return Vocoder(kind=PhaseExcitation).speak(replace(spoken, periodic_below_hz=edges_hz), len(edges_hz))
