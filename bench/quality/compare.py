"""Our modes and rates beside other codecs: a table, a plot of quality against rate, and a page for listening."""

import argparse
from pathlib import Path

from bench.quality.listening import Version, format_page, spread
from bench.quality.quality import add_judges, judged, transmit
from bench.quality.results import Results
from bench.shared.arguments import add_manifest
from bench.shared.cache import Cache
from bench.shared.clips import read_clips
from bench.shared.judges import Judges
from bench.shared.systems import ScoreCache, systems
from codec.cli.console import positive, tell
from codec.io.files import write_file

OURS = "medium-100 medium-300 medium-600 medium-1200 builtin-100 reference lpc".split()
PEERS = "mimi-2 mimi-4 mimi-8 codec2-700C codec2-2400 opus-6k stt-tts".split()
SYSTEMS = ("source", *OURS, *PEERS)
WITH_RATES = ("builtin", "medium", "large", "text", "profile", "packets", "hmm-voice")
PEERS_WITH_MODES = ("codec2", "mimi")


def system_and_rate(name: str) -> tuple[str, int]:
    system, _, bitrate = name.rpartition("-")
    return (system, positive(bitrate)) if system in WITH_RATES else (name, 100)


def line_of(system: str) -> str:
    """The plot's line on which a system lies: a peer's rates share one."""
    family = system.partition("-")[0]
    return family if family in PEERS_WITH_MODES else system


def known_system(name: str) -> str:
    if system_and_rate(name)[0] not in (known := systems(ScoreCache([], None))):
        raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(known)}")
    return name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add = parser.add_argument
    add("out", type=Path, help="gets the results, and keeps in heard/ what a later run need not do again")
    add(
        "--systems",
        metavar="NAME",
        nargs="+",
        type=known_system,
        default=SYSTEMS,
        help=f"those of the quality benchmark; {', '.join(WITH_RATES)} take a rate (default: {' '.join(SYSTEMS)})",
    )
    add_judges(parser)
    add("--listen", metavar="N", type=positive, default=4, help="clips on the page (default: 4)")


def run(arguments: argparse.Namespace) -> None:
    clips, cache = read_clips(arguments.manifest, arguments.every), Cache(arguments.out / "heard")
    scores, judges = ScoreCache(clips, arguments.model, cache), Judges(clips, cache=cache)
    places = spread(len(clips), arguments.listen)
    results, versions = Results(arguments.out, arguments.manifest, clips), []
    for name in dict.fromkeys(arguments.systems):
        system, bitrate = system_and_rate(name)
        spent, speech = transmit(systems(scores, bitrate)[system], clips, arguments.out / name)
        results.add(name, row := spent | judged(judges, speech, arguments.judges), line_of(system))
        played = [speech[place] for place in places]
        heard = judges.transcripts(played) if "words" in arguments.judges else []
        versions.append(Version(name, spent.get("bit/s"), played, heard))
        tell(f"{name}: {', '.join(f'{column} {value:.4g}' for column, value in row.items()) or 'done'}")
    results.write()
    page = format_page(results.title, [clips[place] for place in places], versions)
    write_file(arguments.out / "listen.html", page.encode())
