"""How long a LoRa frame is on the air, by the formula of Semtech's LoRa Modem Designer's Guide (AN1200.13).

    symbols = preamble + 4.25 + 8 + ceil((8 · bytes − 4 · SF + 44) / (4 · (SF − 2 · DE))) · CR

A symbol lasts 2^SF / bandwidth. DE is 1 with the low data rate optimisation, and the coding rate is 4 / CR. The frame
has an explicit header and a CRC, as on all the links here. Later chips add SF5 and SF6, with 6.25 in place of 4.25 and
36 in place of 44. At 2.4 GHz we count as Meshtastic's driver does: DE is 1 from SF11, and the 44 is 28.
"""

from dataclasses import dataclass
from math import ceil

SLOW_SYMBOL_S = 0.016  # from this length on, symbols need the low data rate optimisation


@dataclass(frozen=True)
class Modulation:
    """A LoRa radio's settings."""

    spreading_factor: int
    bandwidth_khz: float
    coding_rate: int = 5  # from 5 to 8, for 4/5 to 4/8
    preamble_symbols: int = 8
    is_2400_mhz: bool = False

    @property
    def symbol_s(self) -> float:
        return float(2**self.spreading_factor / (1000 * self.bandwidth_khz))

    def airtime_s(self, frame_bytes: int) -> float:
        """The time on the air of a frame of that size, in which the link's own headers are counted."""
        factor = self.spreading_factor
        is_optimised = factor >= 11 if self.is_2400_mhz else self.symbol_s >= SLOW_SYMBOL_S
        block_bits = 4 * (factor - 2 if is_optimised else factor)
        if factor < 7:
            sync_symbols, header_bits = 6.25, 36
        else:
            sync_symbols, header_bits = 4.25, 28 if self.is_2400_mhz else 44
        blocks = max(ceil((8 * frame_bytes - 4 * factor + header_bits) / block_bits), 0)
        return (self.preamble_symbols + sync_symbols + 8 + blocks * self.coding_rate) * self.symbol_s

    def __str__(self) -> str:
        return f"SF{self.spreading_factor} and {self.bandwidth_khz:g} kHz"
