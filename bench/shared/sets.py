"""Build the sets that the figures are measured on, from your unpacked downloads of the public corpora.

Every set whose corpora you name is built. Nothing is downloaded, and nothing is written unless all of them are whole.
"""

import argparse
import tempfile
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from bench.shared import corpora
from bench.shared.clips import RATE, Clip, in_wind
from bench.shared.corpora import Folders, Source
from codec import CodecError
from codec.cli.console import tell
from codec.dsp.resampling import resample
from codec.errors import listed, needing_extra
from codec.io.files import make_folder, read_file, read_text, write_file
from codec.io.read_audio import parse_audio
from codec.io.write_audio import format_audio
from codec.training.corpus.manifest import COLUMNS

RECIPE = Path(__file__).parents[2] / "recipe" / "english.toml"
LENGTH_TOLERANCE_S = 0.1  # MP3 decoders differ in how much padding they drop
WIND_SNR_DB = 0

# Each is an option, which names the folders of its download.
CORPORA = {
    "librispeech": "LibriSpeech's test-clean (OpenSLR 12)",
    "librispeech-dev": "its dev-clean",
    "common-voice": "releases of English Common Voice",
    "common-voice-es": "Spanish Common Voice 6.1",
    "common-voice-de": "German Common Voice 6.1",
    "esc-10": "karolpiczak/ESC-10 on GitHub, at 553c8f1",
    "fsdd": "Jakobovski/free-spoken-digit-dataset on GitHub",
    "speechocean": "speechocean762 (OpenSLR 101)",
    "an4": "cmusphinx/an4 on GitHub",
    "arctic": "the folder that holds CMU ARCTIC's cmu_us_bdl_arctic and cmu_us_slt_arctic",
    "asterisk-en": "/usr/share, with Debian's asterisk-core-sounds-en and asterisk-core-sounds-en-g722",
    "asterisk-es": "the same for Spanish",
}

AudioFile = tuple[str, bytes]  # its extension and its contents


def unchanged(sources: Sequence[Source]) -> Iterator[AudioFile]:
    for source in sources:
        data = read_file(source.audio)
        parse_audio(data, str(source.audio))  # which refuses a damaged file
        yield source.audio.suffix.lower(), data


def resampled(sources: Sequence[Source]) -> Iterator[AudioFile]:
    return (_flac(_samples_of(source)) for source in sources)


def with_wind(sources: Sequence[Source]) -> Iterator[AudioFile]:
    clips = [Clip(source.id, source.speaker, source.text, _samples_of(source)) for source in sources]
    for clip in in_wind(clips, WIND_SNR_DB):
        yield _flac(clip.samples / max(1, abs(clip.samples).max()))


def from_g722(sources: Sequence[Source]) -> Iterator[AudioFile]:
    with needing_extra("audio", "reading G.722"):
        import av

    for source in sources:
        with av.open(str(source.audio.absolute()), format="g722") as file:
            frames = [frame.to_ndarray()[0] for frame in file.decode(audio=0)]
        if not frames:
            raise CodecError("bad_audio", f"{source.audio}: holds no sound")
        yield _flac(np.concatenate(frames) / 2**15)


def _samples_of(source: Source) -> np.ndarray:
    """A listed clip at RATE, and otherwise unchanged: the codec's own reader would take its DC offset out."""
    channels, rate = parse_audio(read_file(source.audio), str(source.audio))
    seconds = len(channels) / rate
    if source.seconds and abs(seconds - source.seconds) > LENGTH_TOLERANCE_S:
        lengths = f"lasts {seconds:.2f} s, and the listed clip {source.seconds:.2f} s"
        raise CodecError("bad_audio", f"{source.audio}: {lengths}; download it again")
    return resample(channels.mean(axis=1), rate, RATE)


def _flac(samples: np.ndarray) -> AudioFile:
    return ".flac", format_audio(samples, RATE, ".flac")


def spanish_and_german(folders: Folders) -> list[Source]:
    return [*corpora.from_list(folders, "spanish"), *corpora.from_list(folders, "german")][::5]


def learners_with_digits(folders: Folders) -> list[Source]:
    digits = set(corpora.DIGIT_NAMES)
    return [source for source in corpora.speechocean(folders, "test") if digits & set(source.text.lower().split())]


def held_out_learners(folders: Folders) -> list[Source]:
    held_out = tomllib.loads(read_text(RECIPE))["lists"]["held_out_speakers"]
    return [source for source in corpora.speechocean(folders, "train") if source.speaker in held_out]


def clips_for_wind(folders: Folders) -> list[Source]:
    """They get ids of their own, since some are also in another set, and fit-confidence.js caches by the id."""
    return [replace(source, id=f"wind-{source.id}") for source in corpora.from_list(folders, "confidence-wind")]


@dataclass(frozen=True)
class ClipSet:
    needs: Sequence[str]  # of CORPORA
    size: int
    choose: Callable[[Folders], Iterable[Source]]
    convert: Callable[[Sequence[Source]], Iterable[AudioFile]] = unchanged


def _from_list(name: str, needs: Sequence[str], size: int) -> ClipSet:
    return ClipSet(needs, size, partial(corpora.from_list, name=name), resampled)


# The JavaScript encoder's confidence is fitted on its three sets together, so each waits for all these corpora.
TUNING = ["common-voice", "librispeech-dev", "speechocean", "an4"]
SETS = {
    "eval": _from_list("eval", ["librispeech"], 96),
    "dev-clean": _from_list("dev-clean", ["librispeech-dev"], 360),
    "field": _from_list("field", ["common-voice"], 96),
    "spanish": _from_list("spanish", ["common-voice-es"], 100),
    "german": _from_list("german", ["common-voice-de"], 100),
    "spanish-and-german": ClipSet(["common-voice-es", "common-voice-de"], 40, spanish_and_german, resampled),
    "noise": ClipSet(["esc-10"], 80, corpora.esc_10_fold_5),
    "fsdd": ClipSet(["fsdd"], 120, corpora.fsdd),
    "speechocean-test": ClipSet(["speechocean"], 186, learners_with_digits),
    "speechocean-held-out": ClipSet(["speechocean"], 260, held_out_learners),
    "an4-test": ClipSet(["an4"], 130, corpora.an4_test),
    "arctic": ClipSet(["arctic"], 2264, partial(corpora.arctic, speakers=["bdl", "slt"])),
    "slt": ClipSet(["arctic"], 1132, partial(corpora.arctic, speakers=["slt"])),
    "asterisk-en": ClipSet(["asterisk-en"], 543, partial(corpora.asterisk, code="en"), from_g722),
    "asterisk-es": ClipSet(["asterisk-es"], 476, partial(corpora.asterisk, code="es"), from_g722),
    "confidence-home": _from_list("confidence-home", TUNING, 260),
    "confidence-clean": _from_list("confidence-clean", TUNING, 60),
    "confidence-wind": ClipSet(TUNING, 57, clips_for_wind, with_wind),
}


def find_sources(name: str, folders: Folders, skip_missing: bool) -> list[Source]:
    """A set's clips. Downloads that lack any are refused, unless `skip_missing` is set and they have some."""
    clip_set = SETS[name]
    advice = "; ".join(f"--{corpus} names {CORPORA[corpus]}" for corpus in clip_set.needs)
    try:
        chosen = list(clip_set.choose(folders))
    except CodecError as error:
        raise CodecError(error.code, f"{error}; {advice}") from error
    found = [source for source in chosen if source.audio.is_file()]
    if len(found) >= clip_set.size:
        return found
    fault = f"{clip_set.size - len(found)} of the {clip_set.size} clips of {name} are not in the download"
    if absent := [source.audio.name for source in chosen if not source.audio.is_file()]:
        fault += f": {listed(absent, 3)}"
    if not found:
        raise CodecError("unreadable", f"{fault}; {advice}")
    if not skip_missing:
        raise CodecError("unreadable", f"{fault}; --skip-missing leaves them out")
    tell(f"{fault}. Figures on the rest are not those of the whole set")
    return found


def write_set(name: str, sources: Sequence[Source], out: Path) -> list[str]:
    """Write the folder NAME and then NAME.tsv. Returns the files' paths within `out`, in that order."""
    make_folder(out / name)
    rows, files = [COLUMNS], []
    for source, (extension, data) in zip(sources, SETS[name].convert(sources), strict=True):
        audio = f"{name}/{source.id.replace('/', '_')}{extension}"
        write_file(out / audio, data)
        rows.append((source.id, source.speaker, audio, " ".join(source.text.split())))
        files.append(audio)
    write_file(out / f"{name}.tsv", "".join("\t".join(row) + "\n" for row in rows).encode())
    return [*files, f"{name}.tsv"]


def build(sets: dict[str, list[Source]], out: Path) -> None:
    """The sets are drafted in a hidden folder first, so that a bad clip leaves `out` as it was."""
    make_folder(out)
    try:
        with tempfile.TemporaryDirectory(prefix=".", dir=out) as draft:
            files = [file for name, sources in sets.items() for file in write_set(name, sources, Path(draft))]
            for name in sets:
                make_folder(out / name)
            for file in files:
                Path(draft, file).replace(out / file)
    except OSError as error:
        raise CodecError("unwritable", f"{out}: cannot be written: {error.strerror}") from error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, help="gets each set's manifest, and a folder of its recordings")
    for corpus, about in CORPORA.items():
        parser.add_argument(f"--{corpus}", dest=corpus, metavar="FOLDER", type=Path, nargs="+", help=about)
    parser.add_argument("--skip-missing", action="store_true", help="go on without clips that were withdrawn")


def run(arguments: argparse.Namespace) -> None:
    folders = {
        corpus: [folder for download in downloads for folder in corpora.folders_in(download)]
        for corpus in CORPORA
        if (downloads := getattr(arguments, corpus))
    }
    if not folders:
        raise CodecError("bad_option", "name a download, such as --librispeech FOLDER; --help lists them")
    possible = {name: clip_set.needs for name, clip_set in SETS.items() if set(clip_set.needs) <= set(folders)}
    sets = {}
    for name, needs in possible.items():
        sets[name] = find_sources(name, [folder for need in needs for folder in folders[need]], arguments.skip_missing)
    build(sets, arguments.out)
    for name, sources in sets.items():
        tell(f"{arguments.out / name}.tsv: {len(sources)} clips")
