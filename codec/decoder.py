"""Bytes to score, and score to speech."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from codec.audio.samples import checked_rate
from codec.bitstream.alphabets import Symbols
from codec.bitstream.armour import no_armour
from codec.bitstream.header import Header, header_of
from codec.bitstream.reader import bits_by_field, check_seconds, read_stream
from codec.bitstream.syntax import LPC, REFERENCE
from codec.bitstream.tables import Tables
from codec.errors import CodecError, CodecWarning
from codec.excerpts import joined
from codec.lpc.synthesis import LpcVoice
from codec.model import Model, ModelPath, open_model
from codec.options import as_bytes, checked_number, checked_seconds
from codec.profiles import ProfileSource, open_profile
from codec.rate.restorer import Restorer
from codec.receiver import GAP, HOUR_S, Message, Receiver, armoured_in, check_has_score, only_line, split_packets
from codec.score import Score
from codec.timeline import check_score, lay_out
from codec.voices.hmm import hmm_voice, reference_voice
from codec.voices.neural import neural_voice
from codec.voices.performer import Performer
from codec.voices.vocoder import Parameters

NEURAL, HMM = "neural", "hmm"
VOICES = (NEURAL, HMM, REFERENCE)
MOST_PLACES = 8  # that one warning names


def decode(
    data: bytes | str,
    sample_rate: int = 16000,
    *,
    voice: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    max_seconds: float | None = HOUR_S,
    noise_mix: float = 0.0,
) -> np.ndarray:
    """A stream to speech: `read_score`, then `synthesize`. A reference stream's default is the reference voice."""
    player = Player(sample_rate, voice, model, profile, noise_mix)
    return np.concatenate(list(player.play(receive(data, model, checked_seconds("max_seconds", max_seconds)))))


def read_score(data: bytes | str, *, model: ModelPath = None, max_seconds: float | None = HOUR_S) -> Score:
    """The score that a stream, a packet or a text with armour holds. Bytes after a stream's end are ignored."""
    received = receive(data, model, checked_seconds("max_seconds", max_seconds))
    check_has_score(received.header)
    return joined(received.scores, received.header.profile)


def synthesize(
    score: Score,
    sample_rate: int = 16000,
    *,
    voice: str | None = None,
    model: ModelPath = None,
    profile: ProfileSource = None,
    noise_mix: float = 0.0,
) -> np.ndarray:
    """Speak a score, quantised or not: mono float32 within ±1."""
    check_score(score)
    received = Received(Header(), [score], score.duration_s)
    return np.concatenate(list(Player(sample_rate, voice, model, profile, noise_mix).play(received)))


def parameters(
    score: Score, *, voice: str | None = None, model: ModelPath = None, profile: ProfileSource = None
) -> Parameters:
    """The mel-cepstra and F0 that the filter gets. The default voice is the neural one, if the model has one."""
    check_score(score)
    player = Player(16000, voice, model, profile)
    return _spoken(player.voiced(score), voice, player.model)


def bit_budget(data: bytes | str, *, model: ModelPath = None) -> dict[str, float]:
    """The bits that each field of a stream takes. They add up to 8 · len(data), of the bytes within any armour."""
    lines = armoured_in(data)
    return bits_by_field(only_line(*lines) if lines else as_bytes(data), open_model(model).tables)


@dataclass(frozen=True)
class Received:
    """It has been read and checked. Its scores are made as they are needed."""

    header: Header
    scores: Iterable[Score]
    seconds: float
    frames: Iterable[Symbols] = ()  # the phrases of the lpc mode, which has no scores


class Player:
    """The options with which scores are spoken, checked once."""

    def __init__(
        self, sample_rate: int, voice: str | None, model: ModelPath, profile: ProfileSource, noise_mix: float = 0.0
    ) -> None:
        if not (voice is None or (isinstance(voice, str) and voice in VOICES)):
            raise CodecError("bad_option", f"the voice must be one of {', '.join(map(repr, VOICES))}, not {voice!r}")
        self.sample_rate, self.voice, self.model = checked_rate(sample_rate), voice, open_model(model)
        self.profile, self.noise_mix = (
            open_profile(profile, self.model.tables),
            checked_number("noise_mix", noise_mix, 0, 1),
        )

    def performer(self, header: Header) -> Performer:
        voice = self.voice or (REFERENCE if header.mode == REFERENCE else None)
        analysis = self.model.tables.acoustics.analysis
        return Performer(lambda score: _spoken(score, voice, self.model), analysis, self.sample_rate, self.noise_mix)

    def lpc_voice(self, header: Header) -> LpcVoice:
        """The choice of a voice or a profile means nothing to it."""
        return LpcVoice(self.sample_rate, self.noise_mix, header.is_live)

    def voiced(self, score: Score) -> Score:
        return self.profile.added_to(score, self.model.tables) if self.profile and score is not GAP else score

    def play(self, received: Received) -> Iterator[np.ndarray]:
        if received.header.mode == LPC:
            yield from map((voice := self.lpc_voice(received.header)).add, received.frames)
            yield voice.finish()
            return
        performer = self.performer(received.header)
        for score in received.scores:
            yield from performer.add(self.voiced(score), is_live=received.header.is_live)
        yield performer.finish()


def receive(data: bytes | str, model: ModelPath, max_seconds: float) -> Received:
    if not (lines := armoured_in(data)):
        return _receive_streams([as_bytes(data)], 0, model, max_seconds, is_bare=True)
    if not lines[0]:
        raise no_armour(lines[1])
    return _receive_streams(*lines, model, max_seconds, is_bare=False)


def receive_all(inputs: Sequence[bytes], model: ModelPath) -> Received:
    """Of any length. Each input is text with armour, packets end to end, or one stream."""
    streams, damaged = streams_in(inputs, open_model(model).tables)
    is_packet = (header := header_of(inputs[0])) and header.packet
    return _receive_streams(streams, damaged, model, inf, is_bare=streams == [*inputs[:1]] and not is_packet)


def _receive_streams(
    streams: Sequence[bytes], damaged: int, model: ModelPath, max_seconds: float, is_bare: bool
) -> Received:
    """A bare one is taken for itself, and the others for parts of messages."""
    header = header_of(streams[0]) if len(set(streams)) == 1 else None
    if not (is_bare or (header and header.mode == LPC)):
        return receive_packets(streams, damaged, model, max_seconds)
    stream = read_stream(streams[0], tables := open_model(model).tables, max_seconds)
    if stream.header.mode == LPC:
        return Received(stream.header, (), stream.seconds, [phrase.symbols for phrase in stream.phrases])
    return Received(stream.header, Restorer(stream.header, tables).scores(stream.phrases), stream.seconds)


def streams_in(inputs: Sequence[bytes], tables: Tables) -> tuple[list[bytes], int]:
    """And how many more were damaged. An input in which none is found is taken for one, and refused when it is read."""
    streams, damaged = [], 0
    for data in inputs:
        lines = armoured_in(data)
        if lines and not lines[0] and len(inputs) == 1:
            raise no_armour(lines[1])
        found, lost = lines or split_packets(data, tables, header_of(data))
        streams += found or [data] * (not lines)
        damaged += lost * bool(found or lines)
    return streams, damaged


def receive_packets(packets: Sequence[bytes], damaged: int, model: ModelPath, max_seconds: float) -> Received:
    """Their messages one after another, with a warning of all that was lost."""
    receiver, refusals = Receiver(model=model, expiry_s=None, max_seconds=max_seconds), []
    found: dict[Message, None] = {}
    for packet in packets:
        try:
            found[receiver.add(packet)] = None
        except CodecError as error:
            refusals.append(error)
    if whole := [error for error in refusals if not found or error.code == "too_long"]:
        raise whole[0]
    if not found:
        raise CodecError("damaged", "no packet is whole")
    check_seconds(
        seconds := sum(message._seconds for message in found) + GAP.duration_s * (len(found) - 1), max_seconds
    )

    losses = [f"{damaged} damaged packet{'s' * (damaged > 1)} left out"] * bool(damaged)
    losses += [f"a packet was left out: {error}" for error in refusals[:1]]
    losses += [f"message {message.id} lacks {_named(message)}" for message in found if not message.complete]
    for loss in losses:
        warnings.warn(loss, CodecWarning, stacklevel=5)
    scores = (
        score for n, message in enumerate(found) for part in ([GAP] * bool(n), message._scores()) for score in part
    )
    return Received(next(iter(found))._header, scores, seconds)


def _named(message: Message) -> str:
    missing = message.missing
    places = ", ".join(map(str, missing[:MOST_PLACES])) + ", …" * (len(missing) > MOST_PLACES)
    return f"packet{'s' * (len(missing) > 1)} {places}" + " and any after it" * (not message._has_last)


def _spoken(score: Score, voice: str | None, model: Model) -> Parameters:
    timeline = lay_out(score, model.tables.acoustics)
    if voice == REFERENCE or not len(timeline.phones):
        return reference_voice(timeline)
    if voice == HMM or (voice is None and not model.has("voice")):
        return hmm_voice(timeline)
    return neural_voice(timeline, model.voice)
