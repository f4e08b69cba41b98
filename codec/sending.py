"""The options with which speech is sent, checked once, and the bytes that they give."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from math import inf
from typing import TypeVar

import numpy as np

from codec.audio.samples import Audio
from codec.bitstream import lpc
from codec.bitstream.armour import armoured, armoured_size, bytes_within
from codec.bitstream.header import MESSAGE_IDS, Header
from codec.bitstream.syntax import PHONETIC
from codec.bitstream.writer import write_stream
from codec.errors import CodecError
from codec.lookahead import with_next
from codec.lpc.quantiser import lpc_phrases
from codec.model import ModelPath, open_model
from codec.options import check_bitrate, check_mode, checked_count, checked_order
from codec.phones import PAUSE
from codec.profiles import ProfileSource, open_profile
from codec.rate.descriptions import Past
from codec.rate.packets import Packer
from codec.rate.streams import stream_at_rate, stream_within, too_few_bytes
from codec.score import Score
from codec.timeline import LONGEST_SCORE_S, Timeline, lay_out

DEFAULT_BITRATE = 100
Result = TypeVar("Result")


class Sending:
    """`size` limits a stream, or each packet."""

    def __init__(
        self,
        *,
        bitrate: float | None = None,
        size: int | None = None,
        message_id: int | None = None,
        mode: str = PHONETIC,
        checksum: bool = False,
        armor: bool = False,
        model: ModelPath = None,
        profile: ProfileSource = None,
        lpc_order: int | None = None,
    ) -> None:
        check_bitrate(bitrate)
        check_mode(mode)
        self.bitrate, self.size, self.armor, self.model = bitrate, size, armor, open_model(model)
        self.tables = self.model.tables
        self.lpc_order = checked_order(lpc_order, mode)
        self.message_id = None if message_id is None else checked_count("message_id", message_id, MESSAGE_IDS)
        self.profile = open_profile(profile, self.tables)
        if self.profile and mode != PHONETIC:
            raise CodecError("bad_option", f"the {mode} mode takes no profile")
        self.matrix = self.profile.matrix if self.profile else 0.0
        # Armour has a checksum of its own.
        self.header = Header(mode, b"", self.profile.id if self.profile else "", bool(checksum and not armor))

    def stream(self, scores: Score | Iterable[Score]) -> bytes:
        """Of one score, or of the parts of one. A size limit needs them all at once."""
        timelines, header = self._laid_out(scores)
        given = header, self.tables, Past(header.context, self.matrix)
        if self.size is None:
            return self._dressed(stream_at_rate(_phrases(timelines), self.bitrate or DEFAULT_BITRATE, *given))
        whole = Timeline.joined(list(timelines))
        if self.bitrate:
            data = self._dressed(stream_at_rate(whole.phrases(), self.bitrate, *given))
            if len(data) <= self.size:
                return data
        return self._dressed(self._within(lambda size: stream_within(whole, size, *given)))

    def packets(self, scores: Score | Iterable[Score]) -> list[bytes]:
        timelines, header = self._laid_out(scores)
        crc = 0

        def hashed(phrase: Timeline) -> Timeline:
            nonlocal crc
            crc = zlib.crc32(phrase.shifts[:, 0].round(2).tobytes() + phrase.phones.tobytes(), crc)
            return phrase

        def pack(size: int) -> list[bytes]:
            packer = Packer(header, self.tables, self.matrix, self.bitrate or DEFAULT_BITRATE, size)
            phrases = map(hashed, _phrases(timelines))
            return packer.pack(phrases, lambda: crc % MESSAGE_IDS if self.message_id is None else self.message_id)

        return list(map(self._dressed, self._within(pack)))

    def lpc_stream(self, audio: Audio) -> bytes:
        def at_rate(signal: Iterable[np.ndarray], bitrate: float | None) -> bytes:
            return write_stream(self.header, lpc_phrases(signal, self.header, self.lpc_order, bitrate), self.tables)

        def within(size: int) -> bytes:
            signal = list(audio.mono(lpc.RATE, LONGEST_SCORE_S))
            bitrate = min(self.bitrate or inf, 8 * size * lpc.RATE / max(sum(map(len, signal)), 1))
            for share in (1, 0.95, 0):
                if len(data := at_rate(signal, max(share * bitrate, 1))) <= size:
                    return data
            raise too_few_bytes(size, len(data))

        return self._dressed(at_rate(audio.mono(lpc.RATE), self.bitrate) if self.size is None else self._within(within))

    def _laid_out(self, scores: Score | Iterable[Score]) -> tuple[Iterator[Timeline], Header]:
        """A score that needs a profile still does, if that is not at hand."""
        acoustics, needed = self.tables.acoustics, scores.profile if isinstance(scores, Score) else ""

        def timelines() -> Iterator[Timeline]:
            before, parts = PAUSE, iter([scores] if isinstance(scores, Score) else scores)
            for score, following in with_next(chain([next(parts, Score())], parts)):
                after = acoustics.phones.indexes([following.phones[0].symbol])[0] if following else PAUSE
                whole = self.profile.added_to(score, self.tables) if self.profile and needed else score
                yield (timeline := lay_out(whole, acoustics, before, after))
                before = timeline.phones[-1] if following else PAUSE

        return timelines(), replace(self.header, profile=self.header.profile or needed)

    def _within(self, write: Callable[[int], Result]) -> Result:
        """With armour, sizes are in its characters."""
        assert self.size is not None
        try:
            return write(bytes_within(self.size) if self.armor else self.size)
        except CodecError as error:
            if self.armor and error.needed_bytes:
                raise too_few_bytes(self.size, armoured_size(error.needed_bytes)) from None
            raise

    def _dressed(self, data: bytes) -> bytes:
        return armoured(data).encode() if self.armor else data


def _phrases(timelines: Iterable[Timeline]) -> Iterator[Timeline]:
    return (phrase for timeline in timelines for phrase in timeline.phrases())
