"""The registry of stream formats. A header carries a format's number, and so does a file of tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from codec.bitstream.symbols import Step
from codec.errors import CodecError


@dataclass(frozen=True)
class Format:
    """One stream format: what its syntax has, and the tables that its streams use unless they name others."""

    number: int
    shipped_tables: str  # their digest, in hexadecimal digits
    steps: Sequence[Step]
    segment_terms: int = 1  # the cosines in time that a segment's vector has, the constant one included
    segment_scales: Sequence[float] = (1.0,)  # the factors on a segment's codewords
    has_marks: bool = False  # whether spellings and doubts are sent
    has_predictor: bool = False  # whether a network predicts the prosody, beyond the phones' roles
    has_cadences: bool = False  # whether the pitch before a long pause is fine at every step
    has_tags: bool = False  # whether a packet tells its mode, and how its message was cut


FORMATS = {
    0: Format(
        number=0,
        shipped_tables="91b0dd1d0d0ad8aca1be621ebcb8e5c75d4a73d7fbd327844f869047341019ed",
        steps=(
            Step(40, True, 50),
            Step(40, True, 70),
            Step(60, True, 100),
            Step(80, True, 140),
            Step(100, False, 250),
            Step(160, False, 0),
            Step(250, False, 0),
            Step(500, False, 0),
        ),
    ),
    1: Format(
        number=1,
        shipped_tables="a2eb7400e7e873ade8b9954153188f2f1a9d44130d6fb11b9ca15833f403afba",
        steps=(
            Step(40, True, 100, 2000),
            Step(40, True, 120, 2000),
            Step(40, True, 120, 2000),
            Step(60, True, 120, 2000),
            Step(60, True, 140),
            Step(80, True, 160),
            Step(100, False, 250),
            Step(160, False, 0),
            Step(250, False, 0),
            Step(500, False, 0),
        ),
        segment_terms=3,
        segment_scales=(0.7, 1.0, 1.4, 2.0),
        has_marks=True,
        has_predictor=True,
        has_cadences=True,
        has_tags=True,
    ),
}
NEWEST_FORMAT = max(FORMATS)


def format_numbered(number: object) -> Format:
    """The format with that number, or a refusal if this release does not know it."""
    if not isinstance(number, int) or number not in FORMATS:
        message = f"the stream has format {number} unknown to this release: it needs a newer one, or is no phovo stream"
        raise CodecError("newer_format", message)
    return FORMATS[number]
