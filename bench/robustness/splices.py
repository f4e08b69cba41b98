"""How often the packets of two notes can join, and how many chats then hold a note that is spliced from two.

A chat has 100 notes by 10 speakers, in safe armour, and loses a tenth of its lines. Only notes with the same id and tag
can mix, so only those go to the receivers. Their lines are interleaved at random, which is the worst case.
"""

import argparse
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import comb

import codec
from bench.shared.arguments import add_manifest
from bench.shared.clips import DIGITS, RATE, read_clips
from bench.shared.tables import print_table
from codec.bitstream.header import MESSAGE_IDS, Header
from codec.bitstream.reassembly import TAG_MODULUS
from codec.cli.console import positive
from codec.model import open_model
from tests.support import chats
from tests.support.coding import packets_of, typed_score

NOTES, SPEAKERS = 100, 10
LINE_CHARACTERS = 60
LOSS = 0.1
RECEIVERS = {
    "phovo decode": chats.gathered_by_command,
    "Receiver": chats.gathered_by_receiver,
    "The page": chats.gathered_by_page,
}

Note = list[bytes]  # its packets


@dataclass(frozen=True)
class Clash:
    """The lines that arrive of some notes with one id and tag."""

    chat: int
    arrivals: list[tuple[str, bytes]]  # each packet with its sender's name
    owners: dict[bytes, int]  # each packet's note

    def text(self, has_names: bool) -> str:
        rows = ((name, codec.armor(packet, safe=True)) for name, packet in self.arrivals)
        return "\n".join(f"{name}: {line}" if has_names else line for name, line in rows)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser, has_model=False)
    parser.add_argument("--notes", type=positive, default=5000, help="whose pairs are counted (default: 5,000)")
    parser.add_argument("--chats", type=positive, default=5000, help="(default: 5,000)")


def run(arguments: argparse.Namespace) -> None:
    notes: defaultdict[str, list[Note]] = defaultdict(list)
    for clip in read_clips(arguments.manifest, arguments.every):
        if clip.speaker in notes or len(notes) < SPEAKERS:
            score = codec.analyze(clip.samples, RATE, text=clip.text)
            notes[clip.speaker].append(list(map(codec.unarmor, packets_of(score, size=LINE_CHARACTERS, armor="safe"))))
    # Release 0.1.0 gave all notes of one size the same tag, so that far fewer chats hold as many clashes.
    for tags, count in ((TAG_MODULUS, arguments.chats), (1, max(arguments.chats // 100, 1))):
        clashes = list(_clashes(notes, count, tags))
        rows = {
            name: {
                column: _spliced(clashes, gather([clash.text(has_names) for clash in clashes]))
                for column, has_names in (("without names", False), ("with names", True))
            }
            for name, gather in RECEIVERS.items()
        }
        clashing = len({clash.chat for clash in clashes})
        print_table(f"Of {count} chats with {tags} tags, {clashing} hold a clash, and a splice", rows)
    _count_pairs(arguments.notes)


def _count_pairs(count: int) -> None:
    """Encode notes that differ only in a few digits, and count the pairs that share their labels.

    The lowest rate is the quickest, and leaves the least in which they differ.
    """
    words = list(DIGITS)
    texts = (" ".join(words[int(digit)] for digit in str(number)) for number in range(count))
    firsts = (packets_of(typed_score(text, open_model(None)), size=51, bitrate=1)[0] for text in texts)
    labels = [packet for first in firsts if (packet := Header.unpack(first)[0].packet)]
    shared = {
        "id and tag": _pairs((label.message_id, label.tag) for label in labels),
        "tag, as under one message_id": _pairs(label.tag for label in labels),
    }
    pairs = comb(count, 2)
    rows = {name: {"pairs": own, "one in": pairs // max(own, 1)} for name, own in shared.items()}
    print_table(f"Of {pairs} pairs, those with the same", rows)


def _pairs(values: Iterable[Hashable]) -> int:
    return sum(comb(count, 2) for count in Counter(values).values())


def _clashes(notes: dict[str, list[Note]], count: int, tags: int) -> Iterator[Clash]:
    """Draw the ids and tags of so many chats, and give each group of notes that share theirs."""
    rng = random.Random(0)
    names = list(notes)
    for chat in range(count):
        senders = defaultdict(list)
        for number in range(NOTES):
            senders[rng.randrange(MESSAGE_IDS), rng.randrange(tags)].append(names[number % len(names)])
        for label, own in senders.items():
            if len(own) > 1:
                drawn = {name: rng.sample(notes[name], min(n, len(notes[name]))) for name, n in Counter(own).items()}
                sent = [(name, note) for name in drawn for note in drawn[name]]
                yield _interleaved(chat, sent, label, rng)


def _interleaved(chat: int, sent: Sequence[tuple[str, Note]], label: tuple[int, int], rng: random.Random) -> Clash:
    queues = [[chats.relabelled(packet, *label) for packet in note] for _, note in sent]
    owners = {packet: number for number, queue in enumerate(queues) for packet in queue}
    turns = [number for number, queue in enumerate(queues) for _ in queue]
    rng.shuffle(turns)
    arrivals = [(f"Speaker {sent[number][0]}", queues[number].pop(0)) for number in turns]
    return Clash(chat, [arrival for arrival in arrivals if rng.random() >= LOSS] or arrivals, owners)


def _spliced(clashes: Sequence[Clash], gathered: Sequence[Sequence[Note]]) -> int:
    """The number of chats in which a message has packets of two notes."""
    return len(
        {
            clash.chat
            for clash, messages in zip(clashes, gathered, strict=True)
            if any(len({clash.owners[packet] for packet in message}) > 1 for message in messages)
        }
    )
