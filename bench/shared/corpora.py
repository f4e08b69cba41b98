"""Where each public corpus keeps its clips and their texts, as its publisher lays it out.

A reader gets the folders of the user's downloads, from `folders_in`. It yields a clip even where the recording is
missing, so that the error can name the file.
"""

import csv
import gzip
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from codec import CodecError
from codec.io.files import decode_text, read_file, read_text

LISTS = Path(__file__).parents[1] / "sets"
DEEPEST = 3  # folders between a download's top and the corpus's own
DIGIT_NAMES = "zero one two three four five six seven eight nine".split()
FSDD_SPEAKERS = "george jackson lucas nicolas theo yweweler".split()
FSDD_TAKES = (0, 1)
ASTERISK_VOICES = {"en": "en_US_f_Allison", "es": "es_MX_f_Allison"}
# Its text is in brackets, like those of the tones, but it holds the only "point".
UNBRACKETED = {"en": {"letters/exclaimation-point": "exclamation point"}}

Folders = Sequence[Path]


@dataclass(frozen=True)
class Source:
    """A clip in a download."""

    id: str
    speaker: str
    audio: Path
    text: str
    seconds: float | None = None  # its length, where a list states it


def folders_in(download: Path, depth: int = DEEPEST) -> list[Path]:
    """The folder and those under it, but for Common Voice's clips/, which may hold millions of files."""
    if not os.path.isdir(download):
        raise CodecError("unreadable", f"{download}: is no folder; unpack the download first")
    inner = [path for path in sorted(download.glob("*/")) if path.name != "clips"] if depth else []
    return [download, *(folder for path in inner for folder in folders_in(path, depth - 1))]


def find(folders: Folders, place: str) -> Path:
    """The file at that place under one of the folders; or else where it would be under the first."""
    paths = (folder / place for folder in folders)
    return next(filter(os.path.isfile, paths), folders[0] / place)


def listed_clips(name: str) -> list[dict[str, str]]:
    """The rows of a list in bench/sets, with the columns id, speaker, samples (at 16 kHz) and text."""
    return list(csv.DictReader(read_text(LISTS / f"{name}.tsv").splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))


def place_of(clip: str, speaker: str) -> str:
    """Where its corpus keeps a listed clip. The form of the id tells the corpus."""
    if clip.startswith("common_voice"):
        return f"clips/{clip}.mp3"
    if clip.startswith("oc"):  # speechocean762, whose numbers get this prefix
        return f"WAVE/SPEAKER{speaker.removeprefix('oc')}/{clip.removeprefix('oc')}.WAV"
    if clip.startswith(("an", "cen")):  # AN4
        return f"wav/an4test_clstk/{speaker}/{clip}.wav"
    chapter = clip.split("-")[1]  # LibriSpeech
    return f"{speaker}/{chapter}/{clip}.flac"


def from_list(folders: Folders, name: str) -> list[Source]:
    """The clips that a list in bench/sets names."""
    sources = []
    for row in listed_clips(name):
        audio = find(folders, place_of(row["id"], row["speaker"]))
        sources.append(Source(row["id"], row["speaker"], audio, row["text"], int(row["samples"]) / 16000))
    return sources


def esc_10_fold_5(folders: Folders) -> list[Source]:
    """Each kind of noise has a folder, such as `001 - Dog bark`. A file's name starts with its fold."""
    paths = {path.stem: path for folder in folders for path in folder.glob("5-*.ogg")}
    return [Source(name, path.parent.name, path, "") for name, path in sorted(paths.items())]


def fsdd(folders: Folders) -> Iterator[Source]:
    for digit, speaker, take in product(range(10), FSDD_SPEAKERS, FSDD_TAKES):
        name = f"{digit}_{speaker}_{take}"
        yield Source(name, speaker, find(folders, f"recordings/{name}.wav"), DIGIT_NAMES[digit])


def speechocean(folders: Folders, part: str) -> Iterator[Source]:
    """`part` is train or test. Its lines are `NUMBER TEXT`, and the speaker is the number's digits 2 to 5."""
    for number, text in _matches(folders, f"{part}/text", r"(\d{9})\s+(.+)"):
        name, speaker = f"oc{number}", f"oc{number[1:5]}"
        yield Source(name, speaker, find(folders, place_of(name, speaker)), text)


def an4_test(folders: Folders) -> Iterator[Source]:
    """Its lines are `TEXT (NUMBER-SPEAKER-b)`."""
    lines = _matches(folders, "etc/an4_test.transcription", r"(.+) \((\w+-(\w+)-b)\)")
    for name, speaker, text in sorted((name, speaker, text) for text, name, speaker in lines):
        yield Source(name, speaker, find(folders, place_of(name, speaker)), text)


def arctic(folders: Folders, speakers: Iterable[str]) -> Iterator[Source]:
    """All read the same prompts, `( NAME "TEXT" )`. They are taken from slt's copy, since bdl's lacks one."""
    prompts = _matches(folders, "cmu_us_slt_arctic/etc/txt.done.data", r'\( *(arctic_\w+) +"(.+)" *\)')
    for speaker, (name, text) in product(speakers, prompts):
        yield Source(f"{speaker}-{name}", speaker, find(folders, f"cmu_us_{speaker}_arctic/wav/{name}.wav"), text)


def asterisk(folders: Folders, code: str) -> Iterator[Source]:
    """Debian's asterisk-core-sounds-XX and its G.722 recordings. It lists some prompts that were never recorded."""
    listing = f"doc/asterisk-core-sounds-{code}/core-sounds-{code}.txt.gz"
    texts = {row[0]: row[1] for row in _matches(folders, listing, r"([\w/-]+): *(\S.*)")} | UNBRACKETED.get(code, {})
    voice = find(folders, f"asterisk/sounds/{ASTERISK_VOICES[code]}/beep.g722").parent
    for name, text in texts.items():
        audio = voice / f"{name}.g722"
        if audio.is_file() and not re.search(r"[(\[]", text):  # brackets describe tones and noises
            yield Source(name, code, audio, text)


def _matches(folders: Folders, place: str, pattern: str) -> list[tuple[str, ...]]:
    """The pattern's groups, for each line of a corpus's table that it fits."""
    path = find(folders, place)
    data = read_file(path)
    text = decode_text(gzip.decompress(data) if path.suffix == ".gz" else data)
    return [match.groups() for line in text.splitlines() if (match := re.fullmatch(pattern, line.rstrip()))]
