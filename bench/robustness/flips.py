"""How often a stream or packet with one wrong bit or byte decodes to other words, with no refusal and no warning."""

import argparse
import random
import warnings
from collections.abc import Callable, Sequence

import codec
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, read_clips
from bench.shared.tables import print_table
from codec.cli.console import positive
from tests.support.coding import packets_of
from vectors.random_symbols import flipped

PACKET_BYTES = 51

Damage = Callable[[bytes, random.Random], bytes]
DAMAGES: dict[str, Damage] = {
    "one wrong bit": lambda data, rng: flipped(data, rng.randrange(len(data)), 1 << rng.randrange(8)),
    "one wrong byte": lambda data, rng: flipped(data, rng.randrange(len(data)), rng.randrange(1, 256)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser, has_model=False)
    parser.add_argument("--count", type=positive, default=10_000, help="trials for each figure (default: 10,000)")
    parser.add_argument("--no-checksum", dest="checksum", action="store_false", help="leave the checksums out")
    parser.add_argument("--ignore-trailing", action="store_true", help="do not refuse bytes that are left over")


def run(arguments: argparse.Namespace) -> None:
    scores = [
        codec.analyze(clip.samples, RATE, text=clip.text) for clip in read_clips(arguments.manifest, arguments.every)
    ]
    checksum = None if arguments.checksum else False
    sent = {
        "Streams": [codec.write_score(score, checksum=checksum) for score in scores],
        "Packets": [packet for score in scores for packet in packets_of(score, size=PACKET_BYTES, checksum=checksum)],
    }
    rows = {
        kind: {
            name: misheard(own, damage, arguments.count, arguments.ignore_trailing) for name, damage in DAMAGES.items()
        }
        for kind, own in sent.items()
    }
    print_table(f"Of {arguments.count}, those with other words", rows)


def misheard(sent: Sequence[bytes], damage: Damage, count: int, ignore_trailing: bool) -> int:
    """In how many of `count` trials the damage silently changes the words."""
    rng = random.Random(0)
    texts = {data: codec.read_score(data).text for data in sent}
    wrong = 0
    with warnings.catch_warnings(action="error", category=codec.CodecWarning):
        for data in rng.choices(sent, k=count):
            try:
                wrong += codec.read_score(damage(data, rng), ignore_trailing=ignore_trailing).text != texts[data]
            except (codec.CodecError, codec.CodecWarning):
                continue
    return wrong
