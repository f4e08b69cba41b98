"""Coverage-guided fuzzing of one parser, with Atheris. Anything but a CodecError or a finite result is a finding.

Checksums would turn away nearly every input, so each target also tries its input with a right one.
"""

import argparse
import io
import json
import struct
import sys
import tempfile
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from types import FunctionType

import numpy as np

import codec
from bench.robustness.damage import LONGEST, good_streams
from codec.analysis.recognition.recognisers import vocabulary_terms
from codec.bitstream.armour import DENSE, SAFE
from codec.bitstream.header import Header, header_of
from codec.bitstream.joined_streams import split_streams
from codec.bitstream.modes import LPC
from codec.devices.diphone_file import INVENTORY, TERMS
from codec.devices.grammars import compile_grammar
from codec.devices.unit_file import HASH_BYTES, ORDER, PROSODIC_INPUTS, UNITS, Units
from codec.devices.unit_voice import speak_units
from codec.io.checksummed_files import pack, unpack
from codec.io.files import WESTERN, write_file
from codec.io.textgrid import Interval, TextGrid, Tier, format_textgrid, parse_textgrid
from codec.language.definition import load_language
from codec.language.grammar.imports import read_grammar
from codec.language.rule_based.lexicon_file import read_pronunciations
from codec.language.rule_based.phone_notation import Notation
from codec.language.vocabulary import vocabulary_entries
from codec.model import SHIPPED, open_model
from codec.score.editing import ScoreSlicer
from codec.synthesis.vocoder import vocode_unlimited
from codec.training.corpus.corrections import Correction
from codec.training.corpus.layouts import find_recordings

VOWEL = codec.Score([codec.Phone("AA", 0.05)])
SPELLED = codec.Score(VOWEL.phones, words=[codec.Word("Åa", 0, 1, doubtful=True)])
SPOKEN_S = 0.5  # of each score; the damage benchmark speaks them whole
LONGEST_LPC_S = 30
MOST_VALUES = 1 << 20  # bytes, to which a voice's values are repeated
STORED = Path(__file__).parents[2] / "tests" / "compatibility" / "stored"


def speak(score: codec.Score, **options: object) -> None:
    speech = codec.synthesize(ScoreSlicer(score).between(0, SPOKEN_S), voice="hmm", **options)  # type: ignore[arg-type]
    assert np.isfinite(speech).all()


def stream(data: bytes) -> None:
    if (header := header_of(data)) and not header.mode.has_score:
        assert np.isfinite(codec.decode(data[:LONGEST], ignore_trailing=True)).all()
    else:
        speak(heard := codec.read_score(data[:LONGEST], ignore_trailing=True))
        characters = "".join(word.spelling for word in heard.words)
        assert not set(map(unicodedata.category, characters)) & {
            "Cc",
            "Cs",
            "Zl",
            "Zp",
        }


def packets(data: bytes) -> None:
    receiver = codec.Receiver()
    found = [item for item in split_streams(data, open_model(None)) if not isinstance(item, codec.CodecError)]
    for message in {receiver.add(packet.data) for packet in found}:
        assert message.complete != bool(message.missing)
        if message.mode == LPC.name:
            assert np.isfinite(codec.decode(message, max_seconds=LONGEST_LPC_S)).all()
        else:
            assert np.isfinite(message.score.duration_s)


def armour(data: bytes) -> None:
    assert not data or codec.unarmor(DENSE.line_for(data)) == data == codec.unarmor(SAFE.line_for(data))
    codec.read_score(data)


def profile(data: bytes) -> None:
    with suppress(codec.CodecError):
        speak(VOWEL, profile=data)
    speak(VOWEL, profile=_with_crc(data))


def model(data: bytes) -> None:
    """The input is tried as the tables' file, and then replaces the start of the member that its first byte picks."""
    (_folder() / "tables1.npz").unlink(missing_ok=True)
    _try_tables("tables.npz", data)


def later_tables(data: bytes) -> None:
    """The same for format 1's file, beside the shipped first one."""
    write_file(_folder() / "tables.npz", (SHIPPED / "tables.npz").read_bytes())
    _try_tables("tables1.npz", data)


def _try_tables(file: str, data: bytes) -> None:
    folder = _folder()
    (folder / file).write_bytes(data)
    with suppress(codec.CodecError):
        speak(VOWEL, model=folder)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for number, (name, content) in enumerate(_members(file)):
            archive.writestr(name, data[1:] + content[len(data) - 1 :] if data[:1] == bytes([number]) else content)
    write_file(folder / file, buffer.getvalue())
    speak(codec.read_score(codec.write_score(SPELLED, bitrate=1, model=folder), model=folder), model=folder)


def textgrid(data: bytes) -> None:
    grid = parse_textgrid(data, "the input")
    assert all(np.isfinite([each.start_s, each.end_s]).all() for tier in grid.tiers for each in tier.intervals)
    acoustics = open_model(None).tables.acoustics
    correction = Correction.read(_file("a.TextGrid", data), acoustics.phones, WESTERN)
    _, lengths = correction.on_frames(100, acoustics.analysis)
    assert lengths.sum() == 100


def score(data: bytes) -> None:
    whole = codec.Score.from_json(data)
    assert codec.Score.from_json(whole.to_json()) == whole
    speak(whole)
    codec.read_score(codec.write_score(ScoreSlicer(whole).between(0, SPOKEN_S)))


def units(data: bytes) -> None:
    """The input is tried as a file, and then as the content that one holds compressed."""
    model = open_model(None)
    with suppress(codec.CodecError):
        Units.open(_file("a.phvu", _with_crc(data)), model.compact)
    matrix_bytes = 2 * ORDER * (model.compact.means.shape[1] + PROSODIC_INPUTS)
    content = _filled(data, lambda about: 4 * sum(about["lengths"]) + matrix_bytes)
    path = _file("a.phvu", UNITS.seal(model.compact.digest[:HASH_BYTES] + zlib.compress(content)))
    spoken = speak_units("one two", Units.open(path, model.compact), model)
    assert np.isfinite(vocode_unlimited(spoken)).all()


def inventory(data: bytes) -> None:
    """The input is tried as a file, and then as the content of one."""
    with suppress(codec.CodecError):
        codec.synthesize(VOWEL, voice=_file("a.phvi", _with_crc(data)))
    content = _filled(data, lambda about: int(about["diphones"]) * (3 + 2 * TERMS * int(about["width"])))
    assert np.isfinite(codec.synthesize(VOWEL, voice=_file("a.phvi", INVENTORY.seal(content)))).all()


def grammar(data: bytes) -> None:
    compile_grammar(open_model(None), read_grammar(_file("a.jsgf", data)))


def language(data: bytes) -> None:
    loaded = load_language(_file("a.toml", data))
    for word in loaded.words_of("Taxi 21, mina chica."):
        loaded.pronounce(word)


def manifest(data: bytes) -> None:
    _file("a.wav", b"")
    find_recordings(_file("a.tsv", data))


def lexicon(data: bytes) -> None:
    read_pronunciations(_file("a.txt", data), Notation(open_model(None).language.phones), WESTERN)


def vocabulary(data: bytes) -> None:
    with suppress(codec.CodecError):
        vocabulary_entries(_file("a.csv", data))
    vocabulary_terms(open_model(None), vocabulary_entries(_file("a.txt", data)))


def _with_crc(data: bytes) -> bytes:
    return data[:-4] + struct.pack("<I", zlib.crc32(data[:-4]))


def _filled(content: bytes, size_of: Callable[[dict], int]) -> bytes:
    """A voice's content with its values repeated to the size that its JSON asks for, if that makes sense."""
    with suppress(KeyError, TypeError, ValueError, OverflowError, RecursionError):
        about, values = unpack(content)
        if values and 0 <= (size := size_of(about)) <= MOST_VALUES:
            return content.removesuffix(values) + (values * (size // len(values) + 1))[:size]
    return content


def _file(name: str, data: bytes) -> Path:
    (path := _folder() / name).write_bytes(data)
    return path


@cache
def _folder() -> Path:
    return Path(tempfile.mkdtemp())


@cache
def _members(file: str) -> list[tuple[str, bytes]]:
    with zipfile.ZipFile(SHIPPED / file) as archive:
        return [(name, archive.read(name)) for name in archive.namelist()]


def _textgrids() -> list[bytes]:
    phones = [Interval(0.1, 0.3, "W"), Interval(0.3, 0.5, "AH1"), Interval(0.6, 0.7, "sil")]
    long = format_textgrid(TextGrid(0, 1, [Tier("words", [Interval(0.1, 0.5, '"one"')]), Tier("phones", phones)]))
    short = '"ooTextFile" "TextGrid" 0 1 <exists> 2 "TextTier" "a" 0 1 1 .5 "b" "IntervalTier" "phone" 0 1 1 0 1 "N"'
    return [long.encode(), long.encode("utf-16"), short.encode()]


def _scores() -> list[bytes]:
    phones = [codec.Phone("OW", 0.1, [90, 0], -3, [1, 2, 1], 1), codec.Phone("pause", 0.05), codec.Phone("hum", 0.1)]
    transfer = {"start_s": 0, "end_s": 1, "vector": [0] * 25, "phones": ["OW"], "quantised": True}
    plain = json.loads(codec.Score(phones, words=[codec.Word("oh", 0, 1, True, 0.5)], tables="0:").to_json())
    transfers: list[list[dict]] = [[], [transfer], [transfer | {"matrix": [[0] * 25] * 25}]]
    spelled = {"words": [{"spelling": "Ó7🦊", "start": 0, "stop": 1}], "tables": "1:"}
    later = plain | spelled | {"transfers": [transfer | {"terms": [[0] * 25] * 2}]}
    scores = [*(plain | {"transfers": own} for own in transfers), later]
    return [json.dumps(each, separators=(",", ":")).encode() for each in scores]


def _units() -> list[bytes]:
    about = {"grammar": "public <a> = one [two]+;", "words": {"one": [0, 0, 1], "two": [1, 1, 1]}, "lengths": [3, 2]}
    content = pack(about | {"median_hz": 120.0}, np.array([0, 1, 0, 1, 0, 40, 30, 20], "u1"))
    return [content, (STORED / "voice.phvu").read_bytes()]


def _inventories() -> list[bytes]:
    about = {"sample_rate": 8000, "alpha": 0.3, "median_hz": 120.0, "seconds": 1.0, "symbols": ["pause", "AA"]}
    values = np.array([0, 1, 1, 0, 100, 150], "u1"), np.arange(-25, 25, dtype="<i2")
    content = pack(about | {"diphones": 2, "width": 5}, *values)
    return [content, INVENTORY.seal(_filled(content, lambda _: 106))]


FILE_SEEDS: dict[str, Callable[[], list[bytes]]] = {
    "textgrid": _textgrids,
    "score": _scores,
    "units": _units,
    "inventory": _inventories,
    "grammar": lambda: [(STORED / "grammar.jsgf").read_bytes(), b"public <a> = /2/ <b>* {x} | /1/ <NULL>; <b> = go;"],
    "language": lambda: [(STORED / "language.toml").read_bytes()],
    "manifest": lambda: [b"id\tspeaker\taudio\ttext\na\tb\ta.wav\tOne two.\n", b'audio;text\r\na.wav;"One; two"\r\n'],
    "lexicon": lambda: [b"# A word, and its phones\nnoon N UW1 N\nnoon(2)\tN UH1 N\n"],
    "vocabulary": lambda: [b"KD7XYZ\nMount Si = mount sigh\nSiobhan = SH IH0 V AO1 N\n"],
}


def seeds(target: str) -> list[bytes]:
    """Good inputs to start from. The target accepts the first."""
    if target in FILE_SEEDS:
        return FILE_SEEDS[target]()
    streams = good_streams()
    if target == "profile":
        return [codec.learn_profile(codec.Score([codec.Phone("AA", 30)]))]
    if file := {"model": "tables.npz", "later_tables": "tables1.npz"}.get(target):
        return [bytes([number]) + content[:160] for number, (_, content) in enumerate(_members(file))]
    if target == "packets":
        return [first + second for first, second in pairwise(streams) if Header.unpack(first)[0].packet]
    lines = [kind.line_for(data).encode() for data in streams for kind in (DENSE, SAFE)]
    return lines if target == "armour" else streams


TARGETS: dict[str, Callable[[bytes], None]] = {
    target.__name__: target
    for target in (
        *(stream, packets, armour, profile, model, later_tables, textgrid, score, units, inventory),
        *(grammar, language, manifest, lexicon, vocabulary),
    )
}


def attempt(target: str, data: bytes) -> None:
    with suppress(codec.CodecError), warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
        TARGETS[target](data)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("corpus", type=Path, help="a folder for the inputs worth keeping, and any finding")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--timeout", type=int, default=20, help="seconds by the clock after which a run is a finding")


def run(arguments: argparse.Namespace) -> None:
    import atheris

    arguments.corpus.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(seeds(arguments.target)):
        (arguments.corpus / f"seed-{number}").write_bytes(data)
        attempt(arguments.target, data)  # numba compiles before its functions are touched
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("codec.") else ():
            for function in vars(value).values() if isinstance(value, type) else [value]:
                function = getattr(function, "__func__", function)
                if isinstance(function, FunctionType) and function.__module__ == name:
                    atheris.instrument_func(function)
    # Under Atheris, memory grows with every run. So this limit is loose; the damage benchmark measures the peak.
    flags = f"-max_total_time={arguments.seconds} -artifact_prefix={arguments.corpus}/ -rss_limit_mb=2000"
    flags += f" -timeout={arguments.timeout} -print_final_stats=1"
    atheris.Setup([sys.argv[0], str(arguments.corpus), *flags.split()], partial(attempt, arguments.target))
    atheris.Fuzz()
