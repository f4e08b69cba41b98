"""Reading audio with FFmpeg, through PyAV from the `audio` extra: what phones record, and what libsndfile cannot."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, BinaryIO

import av
import numpy as np

from codec.errors import CodecError
from codec.io.containers import mp4_packets, size_of
from codec.io.samples import MOST_CHANNELS, Audio, checked_rate

# FFmpeg picks among these formats alone, since a playlist would have it open other files. It decodes no picture.
OPTIONS = {"format_whitelist": "aac,aiff,amr,au,caf,flac,matroska,mov,mp3,ogg,w64,wav", "max_pixels": "1"}
GUESSED_LENGTH = ("aac", "amr", "mp3", "wav")
LONGEST_PACKET_S = 0.2
FREE_PACKETS = 1 << 21  # that an MP4 may promise whatever its size, since it may be cut
SLACK_S = 0.2  # with more than this missing from the stated length, a file was cut
DRIFT = 0.02  # the further share that may be missing where the length comes from a recorder's clock


class Track:
    """The first audio track of a file. `name` is for messages."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file, self._name = file, name
        self.is_damaged = False
        self.seconds = 0.0  # that have been decoded so far
        self.tracks = 0  # of audio, in the file
        self._good_frames = 0
        self._bad_packets = 0

    def stretches(self) -> Iterator[Audio]:
        """The sound, as an Audio for each stretch with one sample rate and number of channels."""
        if (packets := mp4_packets(self._file)) > max(FREE_PACKETS, size_of(self._file)):
            raise self._refusal(f"it promises {packets:,} packets, which is more than it has bytes")
        try:
            container = av.open(self._file, "r", options=OPTIONS, metadata_errors="ignore")
        except (av.FFmpegError, OSError) as error:
            raise self._refusal(error.strerror or "it is damaged") from error
        with container:
            track: Any = next(iter(container.streams.audio), None)
            if not (track and track.codec_context and track.rate and track.layout.channels):
                raise self._refusal("it holds no sound in a known encoding")
            if (container.format.name, track.codec_context.name) == ("caf", "alac"):
                track.codec_context.options["flags2"] = "+skip_manual"  # or the last packet's padding is cut off twice
            self.tracks = len(container.streams.audio)
            stated_s = _stated_seconds(track)
            rates = set()
            for (rate, _), run in groupby(self._decoded(track), lambda pair: (pair[0], pair[1].shape[1])):
                rates.add(rate)
                yield Audio(rate, self._counted(run), stated_s or None)
            if self._bad_packets > self._good_frames:
                raise self._refusal("most of it cannot be decoded")
            drift = DRIFT if container.format.name.startswith(("mov", "matroska")) else 0.0
            if len(rates) < 2 and self.seconds < (1 - drift) * stated_s - SLACK_S:  # that length assumes one rate
                self.is_damaged = True

    def _counted(self, run: Iterator[tuple[int, np.ndarray]]) -> Iterator[np.ndarray]:
        for rate, block in run:
            self.seconds += len(block) / rate
            if len(block):
                yield block

    def _decoded(self, track: Any) -> Iterator[tuple[int, np.ndarray]]:
        """Each frame's sample rate and (samples, channels). A packet that cannot be decoded becomes silence.

        That is no damage in AMR, where FFmpeg lacks the frames for pauses, nor in the tag between two joined files.
        """
        rate, channels = self._checked(track)
        is_amr = track.codec_context.name.startswith("amr")
        converted = None  # the kind of frame that the converter is set up for
        try:
            for packet in track.container.demux(track):
                self.is_damaged |= packet.is_corrupt
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    if not (is_amr or bytes(packet).startswith((b"ID3", b"TAG", b"APETAGEX"))):
                        self.is_damaged = True
                        self._bad_packets += 1
                    if not converted and track.codec_context.name == "flac":  # a stream that was joined within a frame
                        continue
                    lost_s = min(float((packet.duration or 0) * track.time_base), LONGEST_PACKET_S)
                    yield rate, np.zeros((max(round(lost_s * rate), 0), channels))
                    continue
                for frame in frames:
                    kind = frame.rate, frame.layout.name, frame.format.name
                    if kind != converted:
                        rate, channels = self._checked(frame)
                        converter = av.AudioResampler("dblp")
                        converted = kind
                    self._good_frames += 1
                    for floats in converter.resample(frame):
                        yield rate, floats.to_ndarray().T
        except CodecError:
            raise
        except (av.FFmpegError, OSError, ValueError):
            self.is_damaged = True

    def _checked(self, source: Any) -> tuple[int, int]:
        """The sample rate and channels of a track or a frame. One beyond the limits is refused."""
        if (channels := len(source.layout.channels)) > MOST_CHANNELS:
            raise CodecError("bad_audio", f"{self._name}: has {channels} channels, and the limit is {MOST_CHANNELS}")
        return checked_rate(source.rate), channels

    def _refusal(self, cause: str) -> CodecError:
        formats = "WAV, FLAC, Ogg, Opus, MP3, AIFF, CAF, M4A, AAC, AMR or WebM"
        return CodecError("bad_audio", f"{self._name}: is not readable as {formats} audio: {cause}")


def _stated_seconds(track: Any) -> float:
    """The length that a file states for its track, or 0."""
    container = track.container
    if container.format.name in GUESSED_LENGTH:
        return 0.0
    if container.format.name.startswith("mov") and track.duration:
        return float(track.duration * track.time_base)
    if container.duration and len(container.streams) == 1:
        return float(container.duration / av.time_base)
    return 0.0
