"""The options with which a score is sent, checked once, and the bytes that they give."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from codec.bitstream.armour import armoured, armoured_size, bytes_within
from codec.bitstream.header import MESSAGE_IDS, Header, Packet
from codec.bitstream.syntax import PHONETIC
from codec.errors import CodecError
from codec.model import ModelPath, open_model
from codec.options import check_bitrate, check_mode, checked_count
from codec.profiles import ProfileSource, open_profile
from codec.rate.descriptions import Past
from codec.rate.packets import Packer
from codec.rate.streams import stream_at_rate, stream_within, too_few_bytes
from codec.score import Score
from codec.timeline import Timeline, check_score, lay_out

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
    ) -> None:
        check_bitrate(bitrate)
        check_mode(mode)
        self.bitrate, self.size, self.armor, self.tables = bitrate, size, armor, open_model(model).tables
        self.message_id = None if message_id is None else checked_count("message_id", message_id, MESSAGE_IDS)
        self.profile = open_profile(profile, self.tables)
        if self.profile and mode != PHONETIC:
            raise CodecError("bad_option", f"the {mode} mode takes no profile")
        self.matrix = self.profile.matrix if self.profile else 0.0
        # Armour has a checksum of its own.
        self.header = Header(mode, b"", self.profile.id if self.profile else "", bool(checksum and not armor))

    def stream(self, score: Score) -> bytes:
        timeline, header = self._laid_out(score)
        given = header, self.tables, Past(header.context, self.matrix)
        if self.size is None or self.bitrate:
            data = self._dressed(stream_at_rate(timeline, self.bitrate or DEFAULT_BITRATE, *given))
            if self.size is None or len(data) <= self.size:
                return data
        return self._dressed(self._within(lambda size: stream_within(timeline, size, *given)))

    def packets(self, score: Score) -> list[bytes]:
        timeline, header = self._laid_out(score)
        own_id = zlib.crc32(timeline.shifts[:, 0].round(2).tobytes() + timeline.phones.tobytes()) % MESSAGE_IDS
        header = replace(header, packet=Packet(own_id if self.message_id is None else self.message_id, 0, False))
        bitrate = self.bitrate or DEFAULT_BITRATE
        packets = self._within(lambda size: Packer(header, self.tables, self.matrix, bitrate, size).pack(timeline))
        return list(map(self._dressed, packets))

    def _laid_out(self, score: Score) -> tuple[Timeline, Header]:
        """A score that needs a profile still does, if that is not at hand."""
        check_score(score)
        whole = self.profile.added_to(score, self.tables) if self.profile and score.profile else score
        timeline = lay_out(whole, self.tables.acoustics)
        return timeline, replace(self.header, profile=self.header.profile or score.profile)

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
