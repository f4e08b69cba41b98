"""What one packet of each known link holds, and for LoRa links how long it is on the air."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

from codec.api.encoder_options import ArmourName
from codec.links import meshtastic_radio
from codec.links.airtime import Modulation

LONG_FAST = Modulation(11, 250, preamble_symbols=16)  # Meshtastic's default
MESHCORE_AMERICA = Modulation(7, 62.5, preamble_symbols=32)  # the preset of the United States and Canada


def meshcore_data_frame_bytes(size: int) -> int:
    """Channel data has 5 bytes of route, channel and MAC, and then its type, length and bytes in AES blocks."""
    return 5 + 16 * ceil((3 + size) / 16)


def meshcore_text_frame_bytes(size: int) -> int:
    """A chat message's blocks hold a time, a type and the sender's name, here of ten letters, before the text."""
    time_and_type, name_and_colon = 5, 12
    return 5 + 16 * ceil((time_and_type + name_and_colon + size) / 16)


def lorawan_frame_bytes(size: int) -> int:
    """An uplink without MAC commands has 9 bytes of header and port, and 4 of integrity code."""
    return 13 + size


@dataclass(frozen=True)
class Preset:
    """One link's largest packet, which with armour counts characters, and its usual LoRa settings if it has any."""

    size: int
    armor: ArmourName = False
    modulation: Modulation | None = None
    frame_bytes: Callable[[int], int] = int  # for a packet of that size
    needs_checksum: bool = False  # armour has its own, and the LoRa links check their frames
    chat: "Preset | None" = None  # for armour, where the link's text messages hold less than its packets

    def with_armour(self, armor: ArmourName) -> "Preset":
        """The preset for the armour that a user asked for, or this one if they asked for none."""
        return replace(self.chat or self, armor=armor, needs_checksum=False) if armor else self

    def airtime_s(self, packets: Iterable[bytes]) -> float:
        """The time on the air of one transmission of each packet, or 0 if the link is not LoRa."""
        if not self.modulation:
            return 0.0
        return sum(self.modulation.airtime_s(self.frame_bytes(len(packet))) for packet in packets)


PRESETS = {
    # A text message, as its own apps limit it. Every router relays those, and any phone can paste them.
    "meshtastic": Preset(200, "safe", LONG_FAST, meshtastic_radio.frame_bytes),
    # An encrypted direct message fails from about 220 bytes.
    "meshtastic-private": Preset(
        200, False, LONG_FAST, partial(meshtastic_radio.frame_bytes, port=meshtastic_radio.PRIVATE_PORT)
    ),
    # One Reticulum packet holds 287 characters, less 34 for the stamp that a recipient may ask for.
    "lxmf": Preset(253, "safe"),
    # With the longest IP header, that makes the 576 bytes which every host must take.
    "udp": Preset(508, needs_checksum=True),
    "sms": Preset(160, True),
    # The protocol allows 67, but some of Kenwood's radios keep 64, and others 45.
    "aprs": Preset(64, True),
    "aprs-short": Preset(45, True),
    # Its chat holds 121 characters beside the longest name, and its app 120 on a channel with a scope.
    "meshcore": Preset(
        163,
        False,
        MESHCORE_AMERICA,
        meshcore_data_frame_bytes,
        chat=Preset(120, "safe", MESHCORE_AMERICA, meshcore_text_frame_bytes),
    ),
    # Europe's slowest data rate.
    "lorawan": Preset(51, False, Modulation(12, 125), lorawan_frame_bytes),
    # 160, less an e-mail address that is typed in. Its messages pass through e-mail and web pages.
    "inreach": Preset(134, "safe"),
}
