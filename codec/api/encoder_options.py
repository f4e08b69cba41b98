"""The encoder's options, checked once and before the slow work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from codec.analysis.analyser import Analyser
from codec.analysis.recognition.recognisers import AUTO
from codec.api.arguments import check_bitrate, checked_count, checked_format, checked_mode, checked_order
from codec.api.profiles import ProfileSource, open_profile
from codec.bitstream.armour import DENSE, SAFE, Armour
from codec.bitstream.formats import FORMATS
from codec.bitstream.header import MESSAGE_IDS, Header
from codec.bitstream.modes import PHONETIC
from codec.bitstream.symbols import Symbols
from codec.bitstream.writer import write_stream
from codec.errors import CodecError, too_few_bytes
from codec.language.vocabulary import VocabularySource, vocabulary_entries
from codec.model import ModelPath, open_model
from codec.score import Score

ArmourName = bool | Literal["safe"]  # True is the dense kind


class EncoderOptions:
    """How to quantise and frame speech. `size` limits a stream, or each packet; with armour it counts characters."""

    def __init__(
        self,
        *,
        bitrate: float | None = None,
        size: int | None = None,
        message_id: int | None = None,
        mode: str = PHONETIC.name,
        checksum: bool | None = None,
        armor: ArmourName = False,
        model: ModelPath = None,
        profile: ProfileSource = None,
        lpc_order: int | None = None,
        stream_format: int | None = None,
        score: Score | None = None,
        is_packets: bool = False,
    ) -> None:
        """`score` is what will be written, if that is known: its format is the default."""
        check_bitrate(bitrate)
        self.mode, self.bitrate, self.size, self.armour = checked_mode(mode), bitrate, size, _checked_armour(armor)
        self.model = open_model(model)
        self.lpc_order = checked_order(lpc_order, self.mode)
        self.message_id = None if message_id is None else checked_count("message_id", message_id, MESSAGE_IDS)
        self.profile = open_profile(profile, self.model.tables)
        if self.profile and not self.mode.has_words:
            raise CodecError("bad_option", f"the {mode} mode takes no profile")
        self.matrix = self.profile.matrix if self.profile else 0.0
        number = self._usual_format(score, is_packets) if stream_format is None else self._checked(stream_format)
        if is_packets and not self.mode.has_packets:
            raise CodecError("bad_option", f"the {mode} mode has no packets")
        if is_packets and not (self.mode.has_words or FORMATS[number].has_tags):
            raise CodecError("bad_option", f"in stream format {number}, only the phonetic mode has packets")
        self.tables = self.model.tables_for(number)
        has_checksum = (checksum is None or bool(checksum)) and not armor  # armour has its own
        self.header = Header(self.mode, b"", self.profile.id if self.profile else "", has_checksum, format=number)

    def _usual_format(self, score: Score | None, is_packets: bool) -> int:
        """The model's newest format, unless the profile or the score belongs to an older one.

        The other modes gain nothing from a later format, so they take the first that will do, for old receivers.
        """
        if not self.mode.has_score:
            return min(number for number, each in FORMATS.items() if each.has_tags or not is_packets)
        if not self.mode.has_words:
            return self.model.formats[0]
        owners = [self.profile.format] if self.profile else []
        owners += [int(score.tables.partition(":")[0])] if score and score.tables else []
        return min((number for number in owners if number in self.model.formats), default=self.model.formats[-1])

    def _checked(self, stream_format: object) -> int:
        return checked_format(stream_format, self.model.formats if self.mode.has_score else list(FORMATS))

    def analyser(
        self, text: str | None, recognizer: str | None, vocabulary: VocabularySource = None, strict: bool = False
    ) -> Analyser:
        """The analyser for this mode and model."""
        entries = vocabulary_entries(vocabulary, self.model.language.code_page) if vocabulary is not None else ()
        name = None if recognizer == AUTO else recognizer
        if not self.mode.has_score and (text is not None or name is not None or entries):
            raise CodecError(
                "bad_option", "the lpc mode recognises nothing, so it takes no text or recognizer, and no vocabulary"
            )
        if text is None and name is None:
            name = self.mode.recognizer
        return Analyser(self.model, text, name, vocabulary=entries, on_doubt="refuse" if strict else "warn")

    @contextmanager
    def byte_limit(self) -> Iterator[int | None]:
        """Give the size limit in bytes. With armour, a size error within the block is restated in characters."""
        try:
            yield self.armour.bytes_within(self.size) if self.armour and self.size is not None else self.size
        except CodecError as error:
            if self.armour and error.needed_bytes:
                raise too_few_bytes(self.size or 0, self.armour.characters_for(error.needed_bytes)) from None
            raise

    def write(self, header: Header, phrases: Iterable[Symbols]) -> bytes:
        """The bytes of one stream or packet, in armour if that was asked for."""
        data = write_stream(header, phrases, self.tables)
        return self.armour.line_for(data).encode() if self.armour else data


def _checked_armour(armor: object) -> Armour | None:
    """The kind of armour that the option asks for, if any."""
    if isinstance(armor, str) and armor.strip().lower() == "safe":
        return SAFE
    return DENSE if armor else None
