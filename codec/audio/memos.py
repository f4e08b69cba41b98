"""The formats of phones and browsers, which libsndfile lacks, through the `audio` extra."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from codec.audio.samples import MOST_CHANNELS, Audio
from codec.errors import CodecError

NAMES = {"mov": "M4A", "amr": "AMR", "matroska": "WebM", "aac": "AAC"}
WHOLE_SHARE, SLACK_S = 0.98, 0.2  # of the stated length; with less sound than that, a file was cut


def memo_format(start: bytes) -> str | None:
    """FFmpeg's name for it. FFmpeg is never left to guess, since a playlist would have it open other files."""
    marks = {
        "mov": start[4:8] == b"ftyp",
        "amr": start.startswith(b"#!AMR"),
        "matroska": start.startswith(b"\x1a\x45\xdf\xa3"),
        "aac": start.startswith((b"\xff\xf1", b"\xff\xf9")),
    }
    return next((kind for kind, is_it in marks.items() if is_it), None)


@contextmanager
def open_memo(file: BinaryIO, kind: str, name: str, warn_of_cut: Callable[[], None]) -> Iterator[Audio]:
    """Its first track of sound."""
    try:
        import av
    except ImportError as error:
        way_out = 'install it with pip install ".[audio]", or convert the file to WAV'
        raise CodecError("missing_extra", f"{name}: reading {NAMES[kind]} needs the audio extra; {way_out}") from error

    def refusal(reason: object) -> CodecError:
        return CodecError("bad_audio", f"{name}: is not readable as {NAMES[kind]} audio: {reason}")

    def blocks(first: Any, frames: Iterator[Any], promised_s: float) -> Iterator[np.ndarray]:
        converter, count = av.AudioResampler("dblp", first.layout, first.rate), 0
        try:
            for frame in chain([first], frames, [None]):
                for converted in converter.resample(frame):
                    count += converted.samples
                    yield converted.to_ndarray().T
        except (av.FFmpegError, ValueError):
            count = 0
        if count / first.rate <= max(WHOLE_SHARE * promised_s - SLACK_S, 0):
            warn_of_cut()

    with ExitStack() as stack:
        try:
            container: Any = stack.enter_context(av.open(file, format=kind, metadata_errors="ignore"))
            first = next(frames := container.decode(audio=0), None) if container.streams.audio else None
        except (av.FFmpegError, OSError) as error:
            raise refusal(error.strerror) from error
        if not first or len(first.layout.channels) > MOST_CHANNELS:
            raise refusal(f"it has more than {MOST_CHANNELS} channels" if first else "it holds no sound")
        seconds = container.duration and container.duration / av.time_base
        is_stated = kind in ("mov", "matroska") and len(container.streams) == 1
        yield Audio(first.rate, blocks(first, frames, is_stated and (seconds or 0)), seconds)
