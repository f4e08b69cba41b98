"""Cutting the lpc mode's frames into packets, each of which starts afresh and takes as many frames as fit."""

import zlib
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from codec.bitstream import lpc
from codec.bitstream.header import CHECKSUM_BYTES, PLACES, Header, Packet
from codec.bitstream.reassembly import LARGEST_PACKET, check_room_for_packet, packet_headers
from codec.bitstream.symbols import Symbols
from codec.bitstream.tables import Tables
from codec.bitstream.writer import write_stream
from codec.errors import CodecError
from codec.io.iteration import with_next
from codec.lpc.analysis import LpcAnalyser, LpcFrames
from codec.lpc.quantiser import MOST_SAVED_S, LpcQuantiser

LARGEST_FRAME_BYTES = 17  # any one frame fits in these, with its phrase's length, the order and the end
RESTART_BITS = 30  # what a packet earns beyond its sound, since nothing predicts its first frame
PHRASE_FRAMES = lpc.WHOLE_TICKS * lpc.TICK // lpc.FRAME


@dataclass
class LpcPacketiser:
    """Quantises a signal as packets of at most `packet_bytes`."""

    header: Header  # less its packet fields
    tables: Tables
    order: int
    bitrate: float | None
    packet_bytes: int

    def pack(self, signal: Iterable[np.ndarray], message_id: int | None) -> list[tuple[Header, list[Symbols]]]:
        """Each packet's header and phrases. The signal comes in blocks at lpc.RATE. Without an id, it is hashed."""
        needed = len(self._header(PLACES - 1).pack()) + CHECKSUM_BYTES * self.header.has_checksum + LARGEST_FRAME_BYTES
        if self.packet_bytes < needed:
            cause = f"a frame does not fit in {self.packet_bytes} bytes; {needed} would do"
            raise CodecError("too_few_bytes", cause, needed_bytes=needed)
        analyse = LpcAnalyser(self.order, lpc.WHOLE_TICKS)
        self._quantiser = LpcQuantiser(self.header, self.order, self.bitrate)
        analysed = [part for samples, following in with_next(signal) for part in analyse(samples, following is None)]
        packets = [list[Symbols]()]
        sound_hash = 0
        if analysed:
            frames = LpcFrames.joined(analysed)
            packets = self._packets(frames)
            sound_hash = zlib.crc32(frames.power_db.round(1).tobytes())
        settings = self._quantiser.bitrate, self.order
        headers = packet_headers(self.header, len(packets), self.packet_bytes, settings, message_id, sound_hash)
        return list(zip(headers, packets, strict=True))

    def _packets(self, frames: LpcFrames) -> list[list[Symbols]]:
        """The phrases of each packet. What one leaves unspent, as in a pause, the next ones may spend."""
        packets: list[list[Symbols]] = []
        bitrate = self._quantiser.bitrate
        saved_bits = 0.0
        while len(frames):
            check_room_for_packet(len(packets))
            header = self._header(len(packets))
            phrases = self._filled(header, frames, saved_bits + RESTART_BITS)
            packets.append(phrases)
            count = sum(len(symbols["lpc_gain"]) for symbols in phrases)
            framing = len(header.pack()) + CHECKSUM_BYTES * header.has_checksum
            spent = 8 * (len(write_stream(header, phrases, self.tables)) - framing) - RESTART_BITS
            saved_bits += bitrate * count * lpc.FRAME / lpc.RATE - spent
            frames = frames.part(count)
            saved_bits = float(np.clip(saved_bits, 0, MOST_SAVED_S * bitrate))
        return packets

    def _filled(self, header: Header, frames: LpcFrames, balance_bits: float) -> list[Symbols]:
        """The phrases of one packet: as many of the first frames as fit. No frame's symbols depend on later ones."""
        most_bytes = min(self.packet_bytes, LARGEST_PACKET)
        count = min(most_bytes, len(frames))  # a first guess, which only silence or a very low rate exceeds

        def size(kept: int) -> int:
            return len(write_stream(header, _first_frames(phrases, kept), self.tables))

        while True:
            self._quantiser.restart(balance_bits)
            starts = range(0, count, PHRASE_FRAMES)
            phrases = [self._quantiser.quantise(frames.part(n, min(n + PHRASE_FRAMES, count))) for n in starts]
            if size(count) > most_bytes:
                return _first_frames(phrases, bisect_right(range(1, count), most_bytes, lo=1, key=size))
            if count == len(frames):
                return phrases
            count = min(2 * count, len(frames))

    def _header(self, place: int) -> Header:
        return replace(self.header, packet=Packet(0, place, False))


def _first_frames(phrases: list[Symbols], count: int) -> list[Symbols]:
    """The symbols of the first `count` frames. A writer takes no more of each symbol than the ticks call for."""
    whole, rest = divmod(count - 1, PHRASE_FRAMES)
    last = phrases[whole]
    ticks = min((rest + 1) * lpc.FRAME // lpc.TICK, last["lpc_ticks"][0])
    return [*phrases[:whole], last | {"lpc_ticks": [ticks], "lpc_gain": last["lpc_gain"][: rest + 1]}]
