"""The microphone and speaker of `phovo talk`, and the files that can stand in for them."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import soundfile

from codec.cli.console import TELLING
from codec.cli.recordings import open_recording
from codec.dsp.resampling import Resampler
from codec.errors import CodecError, needing_extra, warn
from codec.io.files import write_file
from codec.io.samples import Audio
from codec.io.write_audio import format_audio
from codec.links.stored_notes import Numbering

RATE = 16000  # of all samples that pass in or out of here
LONGEST_RECORDING_S = 300
PIECE_S = 0.1  # how soon playing stops, when it is told to


class Microphone(Protocol):
    def start(self) -> None:
        """Begin a recording."""

    def stop(self) -> np.ndarray:
        """End the recording, and give it."""


class Speaker(Protocol):
    def play(self, samples: np.ndarray, hush: threading.Event) -> None:
        """Play the samples to their end, or until `hush` is set."""


class DeviceMicrophone:
    """The system's default input, which is open only during a recording."""

    def start(self) -> None:
        self._blocks: list[np.ndarray] = []
        self._count = 0
        self._has_gaps = False
        with ExitStack() as stack:
            sounddevice = stack.enter_context(_sound_card("microphone"))
            stream = sounddevice.InputStream(channels=1, callback=self._take)
            self._rate = round(stream.samplerate)
            stack.enter_context(stream)
            self._recording = stack.pop_all()

    def _take(self, block: np.ndarray, count: int, _time: object, status: Any) -> None:
        self._has_gaps |= status.input_overflow
        allowed = LONGEST_RECORDING_S * self._rate - self._count
        if allowed > 0:
            self._blocks.append(block[:allowed].copy())
        self._count += count

    def stop(self) -> np.ndarray:
        self._recording.close()
        if self._count > LONGEST_RECORDING_S * self._rate:
            warn("too_long", f"only the first {LONGEST_RECORDING_S // 60} minutes were recorded")
        if self._has_gaps:
            warn("bad_audio", "the recording has gaps, as this machine fell behind")
        return _mono(Audio(self._rate, self._blocks))


class FileMicrophone:
    """Each recording is what a file holds when it stops."""

    def __init__(self, source: str) -> None:
        self._source = source

    def start(self) -> None:
        pass

    def stop(self) -> np.ndarray:
        return read_recording(self._source)


class DeviceSpeaker:
    """The system's default output, at its own rate. A machine without one is refused at once."""

    def __init__(self) -> None:
        with _sound_card("speaker") as sounddevice:
            sounddevice.check_output_settings(channels=1)

    def play(self, samples: np.ndarray, hush: threading.Event) -> None:
        with _sound_card("speaker") as sounddevice, sounddevice.OutputStream(channels=1) as stream:
            rate = round(stream.samplerate)
            sound = Resampler(RATE, rate)(samples, is_last=True).astype(np.float32)
            size = round(PIECE_S * rate)
            for start in range(0, len(sound), size):
                if not hush.is_set():
                    stream.write(sound[start : start + size])


class FolderSpeaker:
    """Each sound that is played becomes the next numbered WAV file of a folder."""

    def __init__(self, folder: Path) -> None:
        self._numbering = Numbering(folder)

    def play(self, samples: np.ndarray, hush: threading.Event) -> None:
        write_wav(self._numbering.next_path().with_suffix(".wav"), samples)


def read_recording(source: str) -> np.ndarray:
    """The samples of a recording's file. Here `-` is a file too, since standard input holds the commands."""
    with open_recording("./-" if source == "-" else source, shows_progress=False) as audio:
        return _mono(audio)


def read_wav(path: Path) -> np.ndarray:
    """The samples that `write_wav` wrote."""
    samples: np.ndarray = soundfile.read(path, dtype="float32")[0]
    return samples


def write_wav(path: Path, samples: np.ndarray) -> None:
    write_file(path, format_audio(samples, RATE, ".wav"))


def _mono(audio: Audio) -> np.ndarray:
    return np.concatenate([np.zeros(0), *audio.mono(RATE, LONGEST_RECORDING_S)])


class _PortAudio:
    """PortAudio lists the devices only as it starts. It is started anew for each use, to find a new headset."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._is_running = True  # since the import

    @contextmanager
    def in_use(self, sounddevice: Any) -> Iterator[None]:
        with self._lock:
            if not self._users:  # a new start would close their streams
                self._restart(sounddevice)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1

    def _restart(self, sounddevice: Any) -> None:
        """These two calls are private, but they are the way that sounddevice's author gives."""
        if self._is_running:
            sounddevice._terminate()
            self._is_running = False
        with TELLING:  # it closes standard error meanwhile
            sounddevice._initialize()
        self._is_running = True


_PORT_AUDIO = _PortAudio()


@contextmanager
def _sound_card(device: str) -> Iterator[Any]:
    """Give the sounddevice module, and turn its failures into refusals that name the way out."""
    way_out = f"--{device} names a stand-in"
    try:
        with needing_extra("talk", f"the {device}"):
            import sounddevice
    except OSError as error:
        raise CodecError("no_device", f"the {device} needs PortAudio, Debian's libportaudio2; {way_out}") from error
    try:
        with _PORT_AUDIO.in_use(sounddevice):
            yield sounddevice
    except sounddevice.PortAudioError as error:
        raise CodecError("no_device", f"the {device} cannot be used: {error}; {way_out}") from error
