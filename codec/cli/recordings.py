"""Opening the recording that a command names."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial

from codec.cli.console import about, name_of, open_input
from codec.cli.progress import with_progress
from codec.io.read_audio import open_audio, raw_samples
from codec.io.samples import Audio

RAW_BYTES = 1 << 16


@contextmanager
def open_recording(source: str, raw_rate: int | None = None, *, shows_progress: bool = True) -> Iterator[Audio]:
    """Open a recording, or standard input for `-`, so that refusals which are its fault name it.

    With `raw_rate`, it is mono 16-bit samples at that rate.
    """
    with ExitStack() as stack:
        stack.enter_context(about(source))
        file = stack.enter_context(open_input(source))
        if raw_rate:
            pieces = iter(partial(file.read, RAW_BYTES), b"")
            audio = Audio(raw_rate, (samples[:, None] for samples in raw_samples(pieces, raw_rate)))
        else:
            audio = stack.enter_context(open_audio(file, name_of(source)))
        if shows_progress:
            blocks = stack.enter_context(closing(with_progress(audio.blocks, audio.sample_rate, audio.seconds)))
            audio = replace(audio, blocks=blocks)
        yield audio
