"""What a Meshtastic radio's settings mean for a packet: its airtime, the quiet after it, and the wait for its answer.

The figures are those of the firmware's release 2.7.26, and of its development branch for 2.8. Presets and regions go
by their numbers in the protocol, since a radio may be newer than the client that names them.
"""

import re
from dataclasses import dataclass
from typing import Any

from codec.links.airtime import Modulation

TEXT_PORT = 1
PRIVATE_PORT = 342  # 256 to 511 are for private applications, most of which take the first

LARGEST_FRAME = 255
HEADER_BYTES = 16
DIRECT_BYTES = 12  # that a direct message's encryption adds
SIGNATURE_BYTES = 66  # that 2.8 adds to a packet for a channel, if the frame has room

TRIES = 3  # that a radio makes of one packet
TEXT_INTERVAL_S = 2.0  # a radio refuses its client's text messages that come closer together

# Each preset's spreading factor, coding rate and bandwidth in kHz, below 1 GHz and at 2.4 GHz.
MODEMS = {
    0: (11, 5, 250, 812.5),  # LongFast
    1: (12, 8, 125, 406.25),  # LongSlow
    2: (11, 5, 250, 812.5),  # VeryLongSlow, which is withdrawn and runs as LongFast
    3: (10, 5, 250, 812.5),  # MediumSlow
    4: (9, 5, 250, 812.5),  # MediumFast
    5: (8, 5, 250, 812.5),  # ShortSlow
    6: (7, 5, 250, 812.5),  # ShortFast
    7: (11, 8, 125, 406.25),  # LongModerate
    8: (7, 5, 500, 1625),  # ShortTurbo
    9: (11, 8, 500, 1625),  # LongTurbo
    10: (9, 5, 125, 125),  # LiteFast
    11: (10, 5, 125, 125),  # LiteSlow
    12: (7, 6, 62.5, 62.5),  # NarrowFast
    13: (8, 6, 62.5, 62.5),  # NarrowSlow
    14: (7, 5, 15.6, 15.6),  # TinyFast
    15: (8, 6, 15.6, 15.6),  # TinySlow
    16: (9, 5, 500, 1625),  # MediumTurbo
}
SLOWEST_MODEM = 1  # stands for a preset from a later release
# A bandwidth of the user's own is a whole number. These numbers stand for others.
BANDWIDTHS_KHZ = {8: 7.8, 10: 10.4, 16: 15.6, 21: 20.8, 31: 31.25, 42: 41.7, 62: 62.5}
BANDWIDTHS_KHZ |= {200: 203.125, 400: 406.25, 800: 812.5, 1600: 1625}

LORA_24, UA_868, EU_866 = 13, 15, 29
KNOWN_REGIONS = {*range(30), *range(32, 38)}
ROUTER_ROLES = (2, 11)  # Router and RouterLate, which may use 10 % in EU_866
# The share of the time that we send for. No region allows less but the two below. Where the law allows more, this
# still leaves the channel to others, since every relay repeats each packet.
USUAL_DUTY_CYCLE = 0.1
LOWER_DUTY_CYCLES = {UA_868: 0.01, EU_866: 0.025}


@dataclass(frozen=True)
class RadioSettings:
    """One radio's modulation, the share of the time that it may send for, and whether it signs packets."""

    modulation: Modulation
    duty_cycle: float = USUAL_DUTY_CYCLE
    signs: bool = False

    @classmethod
    def of(cls, lora: Any, role: int = 0, firmware: str = "") -> "RadioSettings":
        """From the `LoRaConfig`, the role and the firmware's version that a radio reports."""
        version = tuple(map(int, re.findall(r"[0-9]+", firmware)[:2]))
        is_2_8 = version >= (2, 8)
        return cls(_modulation(lora, is_2_8), _duty_cycle(lora, role), signs=is_2_8)

    def airtime_s(self, payload_bytes: int, port: int, is_direct: bool) -> float:
        """The time on the air of one try."""
        size = frame_bytes(payload_bytes, port)
        if is_direct:
            size += DIRECT_BYTES
        elif self.signs and size + SIGNATURE_BYTES <= LARGEST_FRAME:
            size += SIGNATURE_BYTES
        return self.modulation.airtime_s(size)

    def retry_s(self, airtime_s: float, is_busy: bool) -> float:
        """How long the radio waits for an answer before it tries again, on an idle channel or on the busiest."""
        listening_symbols = 4 if self.modulation.is_2400_mhz else 2.5
        slot_s = listening_symbols * self.modulation.symbol_s + 0.0076
        own_slots = 256 if is_busy else 8
        relay_slots, processing_s = 48, 4.5
        return 2 * airtime_s + (own_slots + relay_slots) * slot_s + processing_s

    def wait_s(self, airtime_s: float) -> float:
        """The longest wait for an answer: all the radio's tries, and as long as one more for the answer's way back."""
        return (TRIES + 1) * self.retry_s(airtime_s, is_busy=True)

    def pace_s(self, airtime_s: float, tries: int = 1) -> float:
        """The time from one packet to the next, which keeps that many tries within the duty cycle."""
        return tries * airtime_s / self.duty_cycle


def frame_bytes(payload_bytes: int, port: int = TEXT_PORT) -> int:
    """An unsigned frame for a channel: the header, and a protocol buffer of the port, the payload and some flags."""
    port_field = 2 if port < 128 else 3
    payload_field = payload_bytes + (2 if payload_bytes < 128 else 3)
    flags_field = 2
    return HEADER_BYTES + port_field + payload_field + flags_field


def largest_signed(port: int) -> int:
    """The largest payload that leaves room for a signature."""
    return max(size for size in range(LARGEST_FRAME) if frame_bytes(size, port) + SIGNATURE_BYTES <= LARGEST_FRAME)


def _modulation(lora: Any, is_2_8: bool) -> Modulation:
    is_2400_mhz = lora.region == LORA_24
    preamble_symbols = 12 if is_2400_mhz else 16
    if not lora.use_preset and lora.spread_factor >= 5 and lora.bandwidth:
        bandwidth_khz = BANDWIDTHS_KHZ.get(lora.bandwidth, lora.bandwidth)
        return Modulation(lora.spread_factor, bandwidth_khz, max(lora.coding_rate, 5), preamble_symbols, is_2400_mhz)
    factor, coding_rate, narrow_khz, wide_khz = MODEMS.get(lora.modem_preset, MODEMS[SLOWEST_MODEM])
    if 5 <= lora.coding_rate <= 8:  # the user's own replaces the preset's, but in 2.8 only if it is higher
        coding_rate = max(lora.coding_rate, coding_rate) if is_2_8 else lora.coding_rate
    return Modulation(factor, wide_khz if is_2400_mhz else narrow_khz, coding_rate, preamble_symbols, is_2400_mhz)


def _duty_cycle(lora: Any, role: int) -> float:
    if lora.override_duty_cycle or (lora.region == EU_866 and role in ROUTER_ROLES):
        return USUAL_DUTY_CYCLE
    if lora.region not in KNOWN_REGIONS:
        return min(LOWER_DUTY_CYCLES.values())
    return LOWER_DUTY_CYCLES.get(lora.region, USUAL_DUTY_CYCLE)
