"""A profile: one speaker's MLLR matrix and pitch, shared once, so that streams need not describe the speaker."""

import hashlib
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from codec.analysis.mllr import Moments
from codec.analysis.spectral_error import SpectralError
from codec.bitstream.expectation import roles_in
from codec.bitstream.header import HASH_BYTES, PROFILE_BYTES
from codec.bitstream.tables import Tables
from codec.errors import CodecError
from codec.io.checksummed_files import SealedFormat
from codec.model.timeline import F0_RANGE_HZ, PLAIN_F0_HZ, Timeline
from codec.score import Score, Transfer
from codec.score.utterance import Utterance

PROFILE = SealedFormat(b"PHVP", 2, "a profile", "profile", "bad_profile")
FIRST_PROFILE = replace(PROFILE, version=1)  # it lacks the stream format's number, and belongs to format 0
HEAD = struct.Struct(f"<{HASH_BYTES}see")
PRIOR_S = 1.0  # the weight of the prior that shrinks the matrix towards zero, in seconds of speech
USUAL_RANGE, WIDEST_RANGE = 4.0, 24.0  # semitones between the quartiles of pitch


@dataclass(frozen=True, eq=False)
class Profile:
    """A speaker's MLLR matrix, median pitch and pitch range."""

    gaussians: bytes  # the start of the digest of the Gaussians that the matrix adapts
    median_hz: float
    range_semitones: float  # between the quartiles of pitch
    matrix: np.ndarray  # (width, 1 + width): see `mllr`
    format: int = 0  # the stream format that it belongs to

    @classmethod
    def learn(cls, phrases: Sequence[Timeline], tables: Tables) -> "Profile":
        """Estimate a profile from phrases that hold speech. Each phrase's own level is taken out first."""
        moments = reduce(add, (Moments.of(SpectralError.of(phrase).levelled()) for phrase in phrases))
        f0_hz = np.concatenate([phrase.f0_hz[phrase.f0_hz > 0] for phrase in phrases])
        low, median_hz, high = np.percentile(f0_hz if len(f0_hz) else PLAIN_F0_HZ, (25, 50, 75))
        spread = min(12 * np.log2(high / low), WIDEST_RANGE)
        matrix = moments.matrix(tables.acoustics, PRIOR_S)
        return cls(tables.gaussians_digest[:HASH_BYTES], median_hz, spread, matrix, tables.format.number)

    @cached_property
    def id(self) -> str:
        """The name by which streams and scores refer to the profile: the start of its file's SHA-256, in hex."""
        return hashlib.sha256(self.to_bytes()).digest()[:PROFILE_BYTES].hex()

    def to_bytes(self) -> bytes:
        """The profile's file. One of format 0 has version 1, which every release opens."""
        body = HEAD.pack(self.gaussians, self.median_hz, self.range_semitones) + self.matrix.astype("<f2").tobytes()
        if not self.format:
            return FIRST_PROFILE.seal(body)
        return PROFILE.seal(body[:HASH_BYTES] + bytes([self.format]) + body[HASH_BYTES:])

    @classmethod
    def from_bytes(cls, data: bytes, tables: Tables) -> "Profile":
        """Parse and check a profile's file. An error's message is worded to follow the profile's name."""
        width, stream_format = tables.acoustics.analysis.width, 0
        if data.startswith(FIRST_PROFILE.magic + bytes([FIRST_PROFILE.version])):
            body = FIRST_PROFILE.unseal(data)
        else:
            body = PROFILE.unseal(data)
            stream_format = int.from_bytes(body[HASH_BYTES : HASH_BYTES + 1])
            body = body[:HASH_BYTES] + body[HASH_BYTES + 1 :]
            if not stream_format:
                raise CodecError("bad_profile", "holds impossible values")
        size = HEAD.size + 2 * width * (1 + width)
        if not body.startswith(tables.gaussians_digest[:HASH_BYTES]) or len(body) != size:
            raise CodecError("wrong_profile", "was made for another model")
        gaussians, median_hz, range_semitones = HEAD.unpack_from(body)
        matrix = np.frombuffer(body, "<f2", offset=HEAD.size).reshape(width, -1)
        is_pitch = F0_RANGE_HZ[0] <= median_hz <= F0_RANGE_HZ[1] and 0 <= range_semitones <= WIDEST_RANGE
        if not (is_pitch and np.isfinite(matrix).all()):
            raise CodecError("bad_profile", "holds impossible values")
        return cls(gaussians, median_hz, range_semitones, matrix.astype(float), stream_format)

    def added_to(self, score: Score, tables: Tables) -> Score:
        """The score with this profile's matrix added, and its pitch too if the score has none.

        A score that describes its own speaker is left as it is.
        """
        if score.profile not in ("", self.id):
            raise CodecError("wrong_profile", f"it needs the profile {score.profile}, not {self.id}; or give none")
        if not score.phones or (score.transfers and not score.profile):
            return score
        transfers = [*score.transfers, as_transfer(self.matrix, score.duration_s)]
        return self._with_pitch(replace(score, transfers=transfers, profile=""), tables)

    def _with_pitch(self, score: Score, tables: Tables) -> Score:
        """Give a score without any pitch the contour that its phones predict, in this speaker's range."""
        if any(phone.f0_hz for phone in score.phones):
            return score
        phone_set = tables.acoustics.phones
        utterance = Utterance.of_score(score, phone_set)
        semitones = tables.prosody.semitones[roles_in(utterance, phone_set)].astype(float)
        f0_hz = self.median_hz * 2 ** (semitones * self.range_semitones / USUAL_RANGE / 12)
        points = zip(score.phones, f0_hz.tolist(), phone_set.syllabic[utterance.phones], strict=True)
        return replace(score, phones=[replace(phone, f0_hz=[hz] if has else []) for phone, hz, has in points])


def as_transfer(matrix: np.ndarray, end_s: float) -> Transfer:
    """A (width, 1 + width) speaker's matrix as a score's `Transfer` from its start on, marked as quantised."""
    return Transfer(0, end_s, matrix[:, 0].tolist(), matrix=matrix[:, 1:].tolist(), quantised=True)
