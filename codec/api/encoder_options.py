"""The encoder's options, checked once and before the slow work."""

from typing import Literal

from codec.api.arguments import check_bitrate, checked_count, checked_format, checked_mode, checked_order
from codec.api.profiles import ProfileSource, open_profile
from codec.bitstream.armour import DENSE, SAFE, Armour
from codec.bitstream.formats import FORMATS
from codec.bitstream.header import MESSAGE_IDS, Header
from codec.bitstream.modes import PHONETIC
from codec.errors import CodecError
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
        self.bitrate = bitrate
        self.size = size
        self.is_packets = is_packets
        self.mode = checked_mode(mode)
        self.armour = _checked_armour(armor)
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
        profile_id = self.profile.id if self.profile else ""
        self.header = Header(self.mode, profile=profile_id, has_checksum=has_checksum, format=number)

    def _usual_format(self, score: Score | None, is_packets: bool) -> int:
        """The model's newest format, unless the profile or the score belongs to an older one.

        The other modes gain nothing from a later format, so they take the first that will do, for old receivers.
        """
        if not self.mode.has_score:
            return min(number for number, each in FORMATS.items() if each.has_tags or not is_packets)
        if not self.mode.has_words:
            return self.model.formats[0]
        owners = [self.profile.format] if self.profile else []
        if score and score.tables:
            owners.append(int(score.tables.partition(":")[0]))
        return min((number for number in owners if number in self.model.formats), default=self.model.formats[-1])

    def _checked(self, stream_format: object) -> int:
        return checked_format(stream_format, self.model.formats if self.mode.has_score else list(FORMATS))

    @property
    def size_in_bytes(self) -> int | None:
        """The size limit of a stream or a packet, before any armour."""
        return self.armour.bytes_within(self.size) if self.armour and self.size is not None else self.size


def _checked_armour(armor: object) -> Armour | None:
    """The kind of armour that the option asks for, if any."""
    if isinstance(armor, str) and armor.strip().lower() == "safe":
        return SAFE
    return DENSE if armor else None
