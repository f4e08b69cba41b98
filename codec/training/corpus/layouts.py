"""Finding a corpus's recordings and their faults: in a manifest, a LibriSpeech or LJSpeech tree, or a plain folder."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from codec.errors import CodecError, CodecWarning, printable
from codec.io.files import WESTERN
from codec.io.folders import files_under
from codec.io.read_audio import EXTENSIONS, open_audio
from codec.io.samples import Audio, checked_rate, mixed_down
from codec.io.tables import clean_cell
from codec.language.characters import composed
from codec.training.corpus import manifest
from codec.training.corpus.manifest import COLUMNS, Entry, Folders, Recording, refusal

METADATA, WAVS = "metadata.csv", "wavs"  # of LJSpeech
TRANSCRIPTS = ".trans.txt"  # of LibriSpeech
ACCEPTED = (
    f"a corpus is a manifest with the columns {', '.join(COLUMNS)}, a LibriSpeech or LJSpeech folder, "
    "or audio files with NAME.txt or NAME.lab beside them"
)
TIMED_LINE = re.compile(r"\s*[\d.]+\s+[\d.]+\s+\S")  # as HTK and Audacity write labels
ListingReader = Callable[[Path, Folders], Iterator[Entry]]


def find_recordings(source: Path, code_page: str = WESTERN) -> tuple[list[Recording], list[str]]:
    """The good recordings, with absolute paths and in a stable order, and a line for each fault."""
    if not os.path.exists(source):
        raise refusal([f"{source}: there is no such file or folder; {ACCEPTED}"])
    if os.path.isdir(source):
        entries = _folder(source.resolve(), Folders(code_page))
    else:
        entries = _file(source.parent.resolve() / source.name, Folders(code_page))
    recordings, faults = manifest.sort_out(entries)
    if not (recordings or faults):
        raise refusal([f"{source}: holds no recordings; {ACCEPTED}"])
    return recordings, faults


def audio_fault(recording: Recording, longest_s: float) -> str | None:
    """Why a recording's audio is of no use, in a line that names the file; or None.

    Where the file states its length, little of it is read.
    """
    name = str(recording.audio)
    try:
        with warnings.catch_warnings(), open(name, "rb", buffering=0) as file:
            warnings.simplefilter("ignore", CodecWarning)  # whoever reads it all is warned
            with open_audio(file, name) as audio:
                fault = _sound_fault(audio, longest_s)
    except OSError as error:
        fault = f"cannot be read: {error.strerror}"
    except CodecError as error:
        fault = str(error).removeprefix(f"{name}: ")
    return fault and printable(f"{name}: {fault}")


def _sound_fault(audio: Audio, longest_s: float) -> str | None:
    rate, count = checked_rate(audio.sample_rate), 0
    for block in audio.blocks:
        count += len(mixed_down(block))  # which refuses NaN, and floats on the wrong scale
        if (count and audio.seconds) or count > longest_s * rate:
            break
    if not count:
        return "holds no sound"
    if (audio.seconds or count / rate) > longest_s:
        return f"is longer than {longest_s:g} s; cut it into sentences"
    return None


def _file(path: Path, folders: Folders) -> Iterator[Entry]:
    """The entries that one file gives: itself if it is audio, or else those that it lists."""
    if _is_audio(path):
        yield _with_text(path, path.parent, folders)
    elif reader := _reader(path, folders):
        yield from reader(path, folders)
    else:
        raise refusal([f"{path}: has no header line that names the columns; {ACCEPTED}"])


def _folder(root: Path, folders: Folders) -> Iterator[Entry]:
    """The entries under a folder. One with a table holds only what that lists."""
    unreadable: list[Entry] = []

    def is_table(path: Path) -> bool:
        return path.name.lower() == METADATA or path.name.lower().endswith(TRANSCRIPTS)

    def refuse(folder: Path, error: OSError) -> None:
        unreadable.append((str(folder), f"cannot be read: {error.strerror}"))

    for path in files_under(root, refuse, lambda paths: list(filter(is_table, paths)) or paths):
        if is_table(path):
            yield from _table(path, folders)
        elif _is_audio(path):
            yield _with_text(path, root, folders)
    yield from unreadable


def _table(path: Path, folders: Folders) -> Iterator[Entry]:
    """The entries of a listing found in a folder, or one fault if it cannot be read."""
    try:
        yield from _file(path, folders)
    except CodecError as error:
        yield _unreadable(path, error)


def _reader(path: Path, folders: Folders) -> ListingReader | None:
    """The function that reads this kind of listing, or None if the file is none."""
    if path.name.lower().endswith(TRANSCRIPTS):
        return _librispeech
    if manifest.is_manifest(path, folders):
        return manifest.manifest_entries
    return _ljspeech if path.name.lower() == METADATA else None


def _librispeech(path: Path, folders: Folders) -> Iterator[Entry]:
    """The entries of a LibriSpeech transcript, whose lines are `SPEAKER-CHAPTER-NUMBER TEXT`."""
    for where, line in _lines(path, folders):
        name, _, text = line.partition(" ")
        audio = _audio_named(name, [path.parent], folders)
        if audio:
            yield where, folders.recording(name, name.split("-")[0], audio, text)
        else:
            yield where, f"there is no audio file {path.parent / name}.flac"


def _ljspeech(path: Path, folders: Folders) -> Iterator[Entry]:
    """The entries of an LJSpeech table, whose lines are `id|text|normalised text`, all by one speaker.

    A quotation mark is text unless it encloses a whole cell.
    """
    lines, places = list(_lines(path, folders)), [*folders.find(path.parent, WAVS), path.parent]
    if lines and not any("|" in line for _, line in lines):
        raise refusal([f"{path}: has neither lines of id|text nor a header line with the columns {', '.join(COLUMNS)}"])
    for where, line in lines:
        name, *texts = map(clean_cell, line.split("|"))
        if not (name and texts) or any(texts[2:]):
            yield where, "must be id|text, or id|text|normalised text"
        elif audio := _audio_named(name, places, folders):
            text = next(filter(None, reversed(texts)), "")
            yield where, folders.recording(name, composed(path.parent.name), audio, text)
        else:
            yield where, f"there is no audio file {name!r} in {path.parent / WAVS}"


def _with_text(audio: Path, root: Path, folders: Folders) -> Entry:
    """The entry for an audio file, with the text of any .txt or .lab file beside it."""
    path = folders.beside(audio, ".txt") or folders.beside(audio, ".lab")
    try:
        text = _words_in(path, folders) if path else ""
    except CodecError as error:
        return _unreadable(path or audio, error)
    return str(audio), folders.recording(audio.relative_to(root).as_posix(), _speaker(audio, root), audio, text)


def _words_in(path: Path, folders: Folders) -> str:
    """The text of a transcript file. Timed labels are refused."""
    lines = [line for line in folders.lines(path) if line.strip()]
    if len(lines) > 1 and all(map(TIMED_LINE.match, lines)):
        raise refusal([f"{path}: holds timed labels; give just the words, and any phones in a TextGrid"])
    return _tidy(" ".join(lines))


def _speaker(audio: Path, root: Path) -> str:
    """A recording's speaker: its subfolder, unless the file is named as in LibriSpeech."""
    chapter, speaker = audio.parent.name, audio.parent.parent.name
    if audio.name.startswith(f"{speaker}-{chapter}-"):
        return speaker
    return composed(root.name if audio.parent == root else audio.parent.relative_to(root).as_posix())


def _audio_named(name: str, places: list[Path], folders: Folders) -> Path | None:
    """The audio file of that name, given with or without its extension, in the first folder that has it."""
    for path in (place / name.replace("\\", "/") for place in places):
        for spelling in [path.name] if _is_audio(path) else (path.name + extension for extension in EXTENSIONS):
            if found := folders.find(path.parent, spelling):
                return min(found, key=lambda audio: composed(audio.name) != spelling)
    return None


def _lines(path: Path, folders: Folders) -> Iterator[tuple[str, str]]:
    """A file's lines that hold something, each as (where it is, its text)."""
    lines = enumerate(map(_tidy, folders.lines(path)), 1)
    return ((f"{path}, line {number}", line) for number, line in lines if line.strip("| "))


def _tidy(text: str) -> str:
    """The text in NFC with single spaces, and without the byte order marks that joined files have in the middle."""
    return " ".join(composed(text).replace("\ufeff", "").split())


def _unreadable(path: Path, error: CodecError) -> Entry:
    return str(path), str(error).removeprefix(f"{path}: ")


def _is_audio(path: Path) -> bool:
    return path.suffix.lower() in EXTENSIONS
