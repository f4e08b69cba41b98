"""Reading audio files whole, block by block. The content decides the format, and `name` is for messages.

libsndfile reads a file if it can read all of it. FFmpeg, from the `audio` extra, reads the others.
"""

import io
import os
import struct
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import chain, islice, pairwise
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, BinaryIO

import numpy as np
import soundfile

from codec.errors import CodecError, needing_extra, warn
from codec.io import containers, flac_frames
from codec.io.containers import UNKNOWN_SIZE
from codec.io.files import can_seek, read_file
from codec.io.samples import MOST_CHANNELS, Audio, checked_rate
from codec.io.stop_signals import stops_held

EXTENSIONS = ".wav .flac .ogg .oga .opus .spx .mp3 .m4a .mp4 .aac .3gp .amr .webm .aif .aiff .caf .au".split()
READ_BLOCK = 4096  # samples
COPY_BYTES = 1 << 16
UNKNOWN_LENGTH = 2**62  # libsndfile claims at least this many samples where the file does not say
LONGEST_HEADER = 1024
MOST_STRETCHES = 1000  # joined files, or changes of sample rate or channels, in one file
WIDEST_RATES = 24  # the first stretch's sample rate over a later one's
FREE_VALUES = 1 << 24  # the samples that any file may have, if it is held whole
VALUES_PER_BYTE = 256  # or a larger file
SLACK_S = 0.05  # that two decoders may differ by


class _ForwardOnly(soundfile.SoundFile):
    """A SoundFile that never seeks.

    soundfile seeks after every read of a seekable file, which fails in a FLAC of unknown length.
    """

    def seekable(self) -> bool:
        return False


def read_audio(
    source: str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | io.BufferedIOBase,
) -> tuple[np.ndarray, int]:
    """A recording's samples and sample rate, from a path, a file's bytes, or an open binary file.

    It reads all that `phovo encode` does. The samples are floats: (samples,) if mono, or else (samples, channels).
    """
    name = "the recording"
    data: object
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        data = read_file(Path(source))
    elif isinstance(source, io.TextIOBase):
        raise CodecError("unreadable", f'{name} is open as text; open it in the binary mode, "rb"')
    else:
        try:
            data = source.read() if hasattr(source, "read") else source
        except (OSError, ValueError) as error:
            raise CodecError("unreadable", f"{name} cannot be read as a binary file: {error}") from error
    if not isinstance(data, bytes | bytearray | memoryview):
        raise CodecError("bad_audio", f"{name} must be a path, bytes or a binary file, not {type(source).__name__}")
    if not data and isinstance(source, io.IOBase) and source.seekable() and source.tell():
        raise CodecError("bad_audio", f"{name}: the file is at its end; call its seek(0) first")
    samples, rate = parse_audio(bytes(data), name)
    return (samples[:, 0] if samples.shape[1] == 1 else samples), rate


def parse_audio(data: bytes, name: str) -> tuple[np.ndarray, int]:
    """Decode a whole audio file's bytes: its samples as (samples, channels), and its sample rate."""
    most = max(FREE_VALUES, VALUES_PER_BYTE * len(data))
    blocks = []
    count = 0
    # Within a Python file, libsndfile would take Ctrl-C for the end of the data.
    with stops_held(), open_audio(io.BytesIO(data), name) as audio:
        for block in audio.blocks:
            count += block.size
            if count > most:
                raise CodecError("too_long", f"{name}: unpacks to more than the limit of {most:,} samples; split it")
            blocks.append(block)
    return np.concatenate(blocks or [np.zeros((0, 1))]), audio.sample_rate


@contextmanager
def open_audio(file: BinaryIO, name: str) -> Iterator[Audio]:
    """Open an audio file or pipe for reading block by block. The file must be unbuffered, if it has a descriptor."""
    with ExitStack() as stack:
        if not can_seek(file) or file.tell():
            file = stack.enter_context(_copy_of(file))
        if not (size := containers.size_of(file)):
            raise CodecError("bad_audio", f"{name}: is empty")
        edges = [0, *islice(containers.joins(file), MOST_STRETCHES), size]
        _check_stretches(len(edges) - 1, name)
        stretches = stack.enter_context(closing(_Reading(name).stretches(file, edges)))
        first = next(stretches)
        blocks = _as_one(chain([first], stretches), checked_rate(first.sample_rate), name)
        yield Audio(first.sample_rate, blocks, first.seconds if len(edges) == 2 else None)


def raw_samples(pieces: Iterable[bytes], sample_rate: int) -> Iterator[np.ndarray]:
    """Arrays of int16 from mono little-endian PCM, as its pieces come. A recorder's WAV header before it is skipped."""
    data = b""
    has_begun = False
    for piece in pieces:
        data += piece
        if not has_begun and b"RIFF".startswith(data[:4]):
            start = data.find(b"data", 0, LONGEST_HEADER) + 8
            if 8 <= start <= len(data):
                _check_header(data[:start], sample_rate)
                data = data[start:]
            elif len(data) < LONGEST_HEADER + 8:
                continue
        has_begun = True
        even = len(data) // 2 * 2
        yield np.frombuffer(data[:even], "<i2")
        data = data[even:]


def _check_header(header: bytes, sample_rate: int) -> None:
    """Warn if a WAV header states anything but mono 16-bit samples at that rate."""
    stated = struct.unpack_from("<6xHI6xH", header.partition(b"fmt ")[2].ljust(20, b"\0"))
    if stated != (1, sample_rate, 16):
        found = "channels: {}, Hz: {}, bits: {}".format(*stated)
        warn("bad_audio", f"taken as mono 16-bit at {sample_rate} Hz, but the header says {found}")


class _Reading:
    """One reading of a file, as stretches that each have one sample rate and number of channels.

    A stretch's blocks must all be taken before the next stretch is.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._is_damaged = False
        self._tracks = 1

    def stretches(self, file: BinaryIO, edges: list[int]) -> Generator[Audio, None, None]:
        """The stretches of the files that were joined at `edges`, and then a warning if any sound was left out."""
        has_sound = False
        for start, end in pairwise(edges):
            with ExitStack() as stack:
                file.seek(start)
                part = stack.enter_context(_copy_of(file, end - start)) if len(edges) > 2 else file
                part = stack.enter_context(self._with_true_size(part))
                try:
                    for stretch in stack.enter_context(closing(self._part(part))):
                        has_sound = True
                        yield stretch
                except CodecError as error:
                    if not start or error.code != "bad_audio":
                        raise
                    self._is_damaged = True
        if not has_sound:
            raise CodecError("bad_audio", f"{self._name}: holds no sound that can be read")
        if self._tracks > 1:
            self._warn(f"has {self._tracks} audio tracks; using only the first")
        if self._is_damaged:
            self._warn("is cut short or damaged; using the sound that can be read")

    @contextmanager
    def _with_true_size(self, file: BinaryIO) -> Iterator[BinaryIO]:
        """The file itself, or a corrected copy if it is a WAV with more samples than it states."""
        start, stated, size = containers.wav_sizes(file)
        self._is_damaged |= size < stated < UNKNOWN_SIZE
        if size <= stated:
            yield file
            return
        if size >= 2**32:
            raise CodecError("too_long", f"{self._name}: has more than the 4 GiB that a WAV can hold; use FLAC")
        if 0 < stated < UNKNOWN_SIZE:
            self._warn("goes on beyond the length that it states; taking all the rest for sound")
        with _copy_of(file) as copy:
            copy.seek(start - 4)
            copy.write(struct.pack("<I", size))
            yield copy

    def _part(self, file: BinaryIO) -> Generator[Audio, None, None]:
        """The stretches of one file, from whichever library reads it."""
        self._is_damaged |= containers.is_cut(file)
        self._tracks = max(self._tracks, containers.ogg_tracks(file))
        try:
            trial = _try_libsndfile(file, self._name)
        except soundfile.LibsndfileError as error:
            cause = f"is not readable as plain WAV, FLAC, Vorbis, Opus or MP3 ({error.error_string.rstrip('.')})"
            yield from self._by_ffmpeg(file, f"{cause}, and other audio, such as M4A, AAC, CAF, AMR or WebM,")
            return
        if trial.changes_form:
            yield from self._by_ffmpeg(file, "reading a FLAC whose sample rate or channels change")
        elif trial.leaves_sound:
            yield from self._by_ffmpeg(file, "is joined from several files, or does not state its length, so it")
        elif trial.has_failed and find_spec("av"):
            seconds = yield from self._by_ffmpeg(file, "reading beyond damage")
            self._is_damaged |= not trial.stated_s or seconds < trial.stated_s - SLACK_S
        else:
            with _open_sound(file) as sound:
                yield Audio(sound.samplerate, self._blocks(sound, trial.stated_s is not None), trial.stated_s)

    def _blocks(self, sound: soundfile.SoundFile, is_length_stated: bool) -> Iterator[np.ndarray]:
        """What libsndfile can read of a file."""
        count = 0
        try:
            while len(block := sound.read(READ_BLOCK, always_2d=True)):
                count += len(block)
                yield block
        except soundfile.LibsndfileError as error:
            if not count:
                raise CodecError("bad_audio", f"{self._name}: is not readable: {error.error_string}") from error
            self._is_damaged = True
        self._is_damaged |= is_length_stated and count < sound.frames

    def _by_ffmpeg(self, file: BinaryIO, purpose: str) -> Generator[Audio, None, float]:
        """A file's stretches. It returns their seconds. `purpose` is what a refusal says needs the audio extra."""
        with needing_extra("audio", f"{self._name}: {purpose}"):
            from codec.io.ffmpeg import Track

        track = Track(file, self._name)
        yield from track.stretches()
        self._is_damaged |= track.is_damaged
        self._tracks = max(self._tracks, track.tracks)
        return track.seconds

    def _warn(self, message: str) -> None:
        warn("bad_audio", f"{self._name}: {message}")


@dataclass(frozen=True)
class _Trial:
    """What libsndfile makes of a file."""

    stated_s: float | None  # the length, if the file states one
    changes_form: bool  # it would miss a change of sample rate or channels
    has_failed: bool  # it met damage, and could not go on
    leaves_sound: bool  # it took some place before the end for the end


def _try_libsndfile(file: BinaryIO, name: str) -> _Trial:
    """Open a file with libsndfile, and decode it once if it is compressed, since only that shows how far it gets."""
    with _open_sound(file) as sound:
        if sound.channels > MOST_CHANNELS:
            raise CodecError("bad_audio", f"{name}: has {sound.channels} channels, and the limit is {MOST_CHANNELS}")
        is_mp3 = sound.subtype.startswith("MPEG")  # a WAV may hold MP3 too
        is_flac = sound.format == "FLAC"
        is_compressed = is_mp3 or is_flac or sound.format == "OGG"
        has_failed = False
        try:
            while is_compressed and len(sound.read(READ_BLOCK, "float32")):
                pass
        except soundfile.LibsndfileError:
            has_failed = True
        end = file.tell()
        is_stated = sound.frames < UNKNOWN_LENGTH and (not is_mp3 or containers.mp3_states_length(file))
        stated_s = sound.frames / sound.samplerate if is_stated else None
        goes_on = (is_mp3 and containers.mp3_goes_on(file, end)) or (is_flac and flac_frames.goes_on(file, end))
        return _Trial(stated_s, is_flac and flac_frames.changes_form(file), has_failed, goes_on and not has_failed)


def _open_sound(file: BinaryIO) -> soundfile.SoundFile:
    file.seek(0)
    return _ForwardOnly(file if isinstance(file, io.BytesIO) else os.dup(file.fileno()))


def _as_one(stretches: Iterable[Audio], rate: int, name: str) -> Iterator[np.ndarray]:
    """The stretches' blocks at one sample rate, and with the channels of the first block.

    A stretch that differs is mixed down and resampled into the first channel.
    """
    channels = 0
    for number, stretch in enumerate(stretches, 1):
        _check_stretches(number, name)
        blocks = iter(stretch.blocks)
        first = next(blocks, None)
        if first is None:
            continue
        channels = channels or first.shape[1]
        blocks = chain([first], blocks)
        if (stretch.sample_rate, first.shape[1]) == (rate, channels):
            yield from blocks
            continue
        if rate > WIDEST_RATES * stretch.sample_rate:
            raise CodecError("bad_sample_rate", f"{name}: falls from {rate} to {stretch.sample_rate} Hz; split it")
        for signal in Audio(stretch.sample_rate, blocks).mono(rate):
            for start in range(0, len(signal), READ_BLOCK):
                yield np.pad(signal[start : start + READ_BLOCK, None], ((0, 0), (0, channels - 1)))


def _check_stretches(count: int, name: str) -> None:
    if count > MOST_STRETCHES:
        raise CodecError("too_long", f"{name}: is joined from more than the limit of {MOST_STRETCHES} parts; split it")


@contextmanager
def _copy_of(file: BinaryIO, size: int = UNKNOWN_LENGTH) -> Iterator[BinaryIO]:
    """A temporary copy of a file's next `size` bytes, which can seek. It is on disk, as the sound may be hours long."""
    with ExitStack() as stack:
        try:
            copy: BinaryIO = stack.enter_context(TemporaryFile(buffering=0))
            with open(copy.fileno(), "wb", closefd=False) as buffered:
                while piece := file.read(min(size, COPY_BYTES)):
                    size -= buffered.write(piece)
        except OSError as error:
            raise CodecError("unreadable", f"cannot be copied to a temporary file: {error.strerror}") from error
        yield copy
