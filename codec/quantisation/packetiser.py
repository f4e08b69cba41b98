"""Quantising a message into packets, each of which is a stream of one phrase.

The speakers are quantised as for a whole stream. Each packet then repeats its speaker's first VQ stages, and carries a
share of the rest.
"""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from codec.analysis.spectral_error import SpectralError
from codec.bitstream.header import PLACES, Header, Packet
from codec.bitstream.reassembly import LARGEST_PACKET, check_room_for_packet, packet_headers
from codec.bitstream.symbols import HOLD_MS, Symbols, frames_in
from codec.bitstream.syntax import Context
from codec.bitstream.tables import Tables
from codec.bitstream.writer import framing_bits
from codec.errors import too_few_bytes
from codec.io.iteration import with_next
from codec.model.timeline import Timeline
from codec.quantisation.phrase_quantiser import PhraseQuantiser, without_spellings
from codec.quantisation.rate_control import earned_bits, fit_phrase, fit_phrases
from codec.quantisation.speaker import COARSEST_LAMBDA, GivenSpeaker, QuantiserState, Speaker, run_symbols
from codec.score.phones import PAUSE

SMALLEST_PHRASE_BITS = 112  # any one phone fits in these
RESTART_BITS = 34  # what a packet earns beyond its speech, for the speaker and contexts that it must start afresh
REPEATED_STAGES = 3  # the most of the speaker's first stages that every packet repeats
REPEATED_SHARE = 0.06  # of a packet, that those may take at the most
LONGEST_TURN_S = 60.0  # bounds the memory; the same speaker then has another turn, with the same stages and more
PAUSE_LURE = 0.12  # how far from an even share a cut moves, to fall at a pause


@dataclass(frozen=True)
class Turn:
    """One speaker's phrases in a row, with that speaker's opening symbols and all their stages."""

    timeline: Timeline
    opening: Symbols
    speaker: Speaker

    def speaker_source(self, start: int, stop: int, repeated: int) -> GivenSpeaker:
        """The speaker's symbols for the packet from frame `start` to `stop`.

        They hold the first `repeated` stages, and the packet's share of the others. With `repeated` below 0, they hold
        no stages at all.
        """
        stages = sorted(self.speaker.indexes) if repeated >= 0 else []
        head, rest = stages[:repeated], stages[repeated:]
        share = rest[len(rest) * start // self.timeline.edges[-1] : len(rest) * stop // self.timeline.edges[-1]]
        runs = [[*head, *share]] if share[:1] == rest[:1] else [head, share]
        sent = run_symbols(*((run[0], [self.speaker.indexes[stage] for stage in run]) for run in runs if run))
        return GivenSpeaker(self.opening | sent, self.speaker)


@dataclass
class Packetiser:
    """Cuts phrases into packets of at most `packet_bytes`, and quantises each to fit."""

    header: Header  # less its packet fields
    tables: Tables
    profile: np.ndarray | float  # its matrix, or 0
    bitrate: float
    packet_bytes: int

    def pack(self, phrases: Iterable[Timeline], message_id: int | None) -> list[tuple[Header, list[Symbols]]]:
        """Each packet's header and phrases. Without an id, the message gets a hash of the speech."""
        # Every format has the same smallest size. A tag takes a byte that only places from 262 on would have needed.
        framing = framing_bits(self._header(PLACES - 1), self.tables) - 8 * self.tables.format.has_tags
        if self.packet_bytes < (needed := ceil((framing + SMALLEST_PHRASE_BITS) / 8)):
            raise too_few_bytes(self.packet_bytes, needed)
        self._chosen: list[Symbols] = []
        self._hash = 0
        for turn in self._turns(phrases):
            start = 0
            for piece in self._pieces(turn.timeline):
                self._add(turn, piece, start)
                start += piece.edges[-1]
        packets = [[symbols] for symbols in self._chosen] or [[]]
        headers = packet_headers(self.header, len(packets), self.packet_bytes, (self.bitrate,), message_id, self._hash)
        return list(zip(headers, packets, strict=True))

    def _turns(self, phrases: Iterable[Timeline]) -> Iterator[Turn]:
        """Quantise the phrases as one stream to find their speakers, and group them into turns. Updates the hash."""
        allowances = ((phrase, earned_bits(phrase, self.bitrate).sum()) for phrase in phrases)
        held: list[Timeline] = []
        opening, speaker = {}, Speaker()
        for (phrase, symbols), following in with_next(
            fit_phrases(allowances, self.tables, QuantiserState(Context(), self.profile))
        ):
            for name in sorted(symbols):
                self._hash = zlib.crc32(np.array(symbols[name], "<i4").tobytes(), self._hash)
            if symbols["new_speaker"] == [1]:
                opening = {name: symbols[name] for name in ("new_speaker", "base_pitch", "level")}
            held, speaker = [*held, phrase], speaker.after(symbols)
            is_full = sum(part.edges[-1] for part in held) > phrase.acoustics.analysis.frames(LONGEST_TURN_S)
            if is_full or not following or following[1]["new_speaker"] == [1]:
                yield Turn(Timeline.joined(held), opening, speaker)
                held = []

    def _pieces(self, timeline: Timeline) -> Iterator[Timeline]:
        """Cut a turn between words into as few pieces as will fit the packets, with about equal budgets."""
        earned, start = np.r_[0, earned_bits(timeline, self.bitrate).cumsum()], 0
        cuts = np.flatnonzero(timeline.utterance.starts & (timeline.phones != PAUSE))
        bonuses = PAUSE_LURE * (timeline.phones[cuts - 1] == PAUSE)
        while True:
            left = earned[-1] - earned[start]
            count = ceil(left / (self._room() - RESTART_BITS))
            later = slice(np.searchsorted(cuts, start, "right"), None)
            if count <= 1 or not len(cuts[later]):
                yield timeline.part(start, len(timeline.phones))
                return
            misses = abs((earned[cuts[later]] - earned[start]) * count / left - 1) - bonuses[later]
            stop = int(cuts[later][misses.argmin()])
            yield timeline.part(start, stop)
            start = stop

    def _add(self, turn: Turn, piece: Timeline, start: int, is_plain: bool = False) -> None:
        """Quantise a piece as one packet, or as several if even its coarsest symbols do not fit.

        `start` is the piece's first frame within its turn. A word's spelling gives way before the word is cut.
        """
        room, frames = self._room(), int(piece.edges[-1])
        allowed = min(room, earned_bits(piece, self.bitrate).sum() + RESTART_BITS)
        repeated = int(np.clip(REPEATED_SHARE * room / self.tables.bits["speaker_index"].max(), 1, REPEATED_STAGES))
        is_atom = len(piece.phones) == 1 and frames <= frames_in(HOLD_MS, piece.acoustics.analysis)
        state, error = QuantiserState(self._header(0).context, self.profile), SpectralError.of(piece)
        for stages in (repeated, -1) if is_atom or piece.utterance.starts.sum() <= 2 else (repeated,):
            quantiser = PhraseQuantiser(
                piece, self.tables, state, error, turn.speaker_source(start, start + frames, stages)
            )
            if quantiser.bits(quantiser.at(COARSEST_LAMBDA).symbols) <= room:
                self._chosen.append(fit_phrase(quantiser, allowed)[0])
                return
        if sum(1 for _, label in piece.utterance.runs() if label) == 1 and not is_plain:
            return self._add(turn, without_spellings(piece, self.tables), start, is_plain=True)
        if is_atom:
            raise too_few_bytes(self.packet_bytes, 2 * self.packet_bytes)
        for half in _halves(piece):
            self._add(turn, half, start, is_plain)
            start += half.edges[-1]

    def _room(self) -> float:
        """The bits that the next packet has for its phrase."""
        check_room_for_packet(len(self._chosen))
        return 8 * min(self.packet_bytes, LARGEST_PACKET) - framing_bits(self._header(len(self._chosen)), self.tables)

    def _header(self, place: int) -> Header:
        return replace(self.header, packet=Packet(0, place, False))


def _halves(piece: Timeline) -> tuple[Timeline, Timeline]:
    """Cut a piece near its middle: between words, or else between phones, or else within its only phone."""
    if len(piece.phones) == 1:
        piece = piece.split(piece.edges[-1] // 2)
    cuts = np.flatnonzero(piece.utterance.starts)[1:]
    cuts = cuts if len(cuts) else np.arange(1, len(piece.phones))
    cut = int(cuts[abs(piece.edges[cuts] - piece.edges[-1] / 2).argmin()])
    return piece.part(0, cut), piece.part(cut, len(piece.phones))
