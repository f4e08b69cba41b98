"""The vectors of format 0, and those of armour, which is the same in every format."""

import codecs
from dataclasses import replace
from functools import partial

import numpy as np

import codec
from codec import Phone, Score, Word
from codec.bitstream.header import Header, Packet
from codec.bitstream.modes import LPC, REFERENCE
from codec.bitstream.writer import write_stream
from codec.model import open_model
from codec.score.editing import ScoreSlicer, joined
from codec.training.corpus.manifest import read_manifest
from vectors.answers import CLIPS, RATE
from vectors.random_symbols import flipped, random_streams

AUDIO = {
    "ordinary/rate-100.phv": "neural",
    "ordinary/rate-300.phv": "reference",
    "ordinary/reference.phv": "reference",
    "ordinary/lpc.phv": "lpc",
}

write_score = partial(codec.write_score, checksum=False, stream_format=0)


def vectors() -> dict[str, bytes]:
    """Each vector's bytes, by its path."""
    good = ordinary()
    groups = {"ordinary": good, "unusual": unusual(good["rate-60.phv"]), "faulty": faulty(good)}
    streams = {f"{group}/{name}": data for group, files in groups.items() for name, data in files.items()}
    return streams | safe_armour(good["rate-60.phv"])


def ordinary() -> dict[str, bytes]:
    clip, *_, other = read_manifest(CLIPS)
    samples, named = (
        clip.samples(RATE),
        Score([Phone(s, 0.1) for s in "ZH OY NG".split()], words=[Word("zhoing", 0, 3)]),
    )
    score = codec.analyze(samples, RATE, text=clip.text)
    second, short = codec.analyze(other.samples(RATE), RATE), ScoreSlicer(score).between(0, 2.4)
    streams = {f"rate-{n}": write_score(short if n > 99 else score, bitrate=n) for n in (1, 60, 100, 300, 600)}
    streams |= {f"rate-{n}": write_score(second, bitrate=n) for n in (50, 75, 130, 200, 450)}
    streams |= {
        "no": write_score(Score([Phone("N", 0.08), Phone("OW", 0.2, stress=1)], words=[Word("no", 0, 2)])),
        "reference": write_score(short, mode="reference"),
        "lpc": codec.encode(samples[: 2 * RATE + 1800], RATE, mode="lpc", checksum=False),
        "lpc-order-10-rate-800": codec.encode(
            samples[:RATE], RATE, mode="lpc", checksum=False, lpc_order=10, bitrate=800
        ),
        "lpc-order-20-checksum": codec.encode(samples[:RATE], RATE, mode="lpc", lpc_order=20, checksum=True),
        "escape": write_score(joined([short, named])),
        "checksum": write_score(score, checksum=True),
        "profile": write_score(score, profile=codec.learn_profile([score] * 8)),
        "two-speakers": write_score(joined([score] * 5 + [second] * 3), bitrate=70),
    }
    for name, checksum in (("", False), ("-checksum", True)):
        packets = codec.encode_packets(
            samples, RATE, packet_bytes=32, message_id=600, checksum=checksum, stream_format=0
        )
        streams |= {f"packet{name}-{place}": packet for place, packet in enumerate(packets)}
        encoder = codec.Encoder(RATE, checksum=checksum, stream_format=0)
        streams[f"live{name}"] = encoder.feed(samples) + encoder.finish()
        encoder = codec.Encoder(RATE, checksum=checksum, mode="lpc")
        streams[f"lpc-live{name}"] = encoder.feed(samples[: RATE - 480]) + encoder.finish()
    return {f"{name}.phv": data for name, data in streams.items()} | {
        "armour.txt": codec.armor(streams["rate-60"]).encode()
    }


def unusual(plain: bytes) -> dict[str, bytes]:
    tables, live = open_model(None).tables_for(0), Header(is_live=True)
    headers = {
        "phonetic": Header(),
        "reference": Header(REFERENCE, has_checksum=True),
        "live": live,
        "live-checksum-profile": replace(live, has_checksum=True, profile="00ff"),
        "lpc": Header(LPC),
        "lpc-live-checksum": Header(LPC, has_checksum=True, is_live=True),
        "packet-7": Header(packet=Packet(0, 7, False)),
        "packet-261-profile": Header(profile="abcd", has_checksum=True, packet=Packet(1023, 261, True)),
        "packet-65535": Header(packet=Packet(512, 65535, True)),
    }
    streams = {f"empty-{name}": write_stream(header, [], tables) for name, header in headers.items()}
    streams |= random_streams(headers, tables)
    sounds = {
        "silence": [Phone("pause", 30)],
        "hum": [Phone("hum", 4, [110, 220]), Phone("noise", 0.7)],
        "whisper": [Phone("HH", 0.1, [0]), Phone("AY", 0.4, [0])],
        "no-syllable": [Phone("M", 1, [90]), Phone("S", 0.01)],
        "pauses-in-a-row": [Phone("pause", 0.2)] * 3 + [Phone("AA", 0.1), Phone("pause", 0.5), Phone("pause", 0.51)],
    }
    streams |= {name: write_score(Score(phones), bitrate=200) for name, phones in sounds.items()}
    streams |= {"no-syllable-coarse": write_score(Score(sounds["no-syllable"]), bitrate=1)}
    streams |= {"named-tables": b"\x83\x81" + tables.digest[:3] + plain[1:]}
    streams |= {"held-reference": write_score(Score(sounds["hum"]), mode="reference")}
    streams |= {"lpc-silence": codec.encode(np.zeros(9 * RATE), RATE, mode="lpc", checksum=False)}
    streams |= {"padded": plain + b"\xff" * 9, "empty-options": b"\x83\x00" + plain[1:]}
    chat = f"Ana: 100%Vegan% lunch, then {codec.armor(plain)}, over".encode()
    return {f"{name}.phv": data for name, data in streams.items()} | {"armour-in-chat.txt": chat}


def faulty(good: dict[str, bytes]) -> dict[str, bytes]:
    plain, checked, packet, line = (
        good[n] for n in ("rate-60.phv", "checksum.phv", "packet-checksum-0.phv", "armour.txt")
    )
    streams = {
        "empty": b"",
        "wav": b"RIFF\x24\0\0\0WAVE",
        "first-parity": flipped(checked, 0, 2),
        "options-parity": flipped(checked, 1, 0x20),
        "packet-parity": flipped(packet, 1, 0x80),
        "format-2": b"\xa1" + plain[1:],
        "lpc-with-profile": b"\x8f\x41ab" + good["lpc.phv"][1:],
        "lpc-with-tables": b"\x8f\x81abc" + good["lpc.phv"][1:],
        "cut-lpc": good["lpc.phv"][:-1],
        "spare-option": b"\x83\x03" + plain[1:],
        "live-reference": b"\x86\x11" + plain[1:],
        "packet-with-stream-checksum": b"\x8a\x21" + packet[1:],
        "other-tables": b"\x83\x81abc" + plain[1:],
        "wrong-checksum": flipped(checked, len(checked) - 1),
        "wrong-packet-id": flipped(packet, 1, 3),
        "wrong-live-checksum": flipped(good["live-checksum.phv"], len(good["live-checksum.phv"]) - 2),
        "cut-header": packet[:2],
        "cut-after-header": plain[:1],
        "cut-last-byte": plain[:-1],
        "cut-checksum": checked[:-1],
        "cut-packet": good["packet-0.phv"][:-1],
        "cut-live-end": good["live.phv"][:-1],
    }
    texts = {
        "chat": b"See you at noon!",
        "armour-too-short": b"%Vabc%",
        "armour-cut": line[:-1],
        "armour-changed": line[:9] + line[10:11] * 2 + line[12:],
    }
    return {f"{name}.phv": data for name, data in streams.items()} | {
        f"{name}.txt": data for name, data in texts.items()
    }


def safe_armour(plain: bytes) -> dict[str, bytes]:
    """The vectors of safe armour, by their paths. Each holds the same stream, or would."""
    line = codec.armor(plain, safe=True)
    rows = [line[start : start + 13] for start in range(0, len(line), 13)]
    # Five lengths, for the five ways in which Base32 may end.
    padded = {
        size % 5: codec.armor(plain.ljust(size, b"\xff"), safe=True) for size in range(len(plain), len(plain) + 5)
    }
    spare_bit = padded[3][:-2] + chr(ord(padded[3][-2]) + 1) + "8"
    texts = {
        "ordinary/safe-armour": line,
        **{f"unusual/safe-armour-ending-{rest}": text for rest, text in padded.items()},
        "unusual/safe-armour-in-chat": f"Ana: 100%Vegan% lunch at 8, then{line.lower()}88 over",
        "unusual/safe-armour-spaced": " ".join(line.title()),
        "unusual/safe-armour-quoted": "“Ana” wrote:\r\n> > " + "\r\n> > ".join(rows),
        "unusual/safe-armour-in-html": "<p>&gt; " + "<br />\n&gt;&#160;".join(rows) + "</p>",
        "unusual/safe-armour-invisible": "\u200b\u00ad\u00df\u0131\u017f".join(rows),
        "unusual/safe-armour-after-a-cut-one": f"{line[:20]}\n{line}",
        "unusual/safe-armour-beside-dense": f"{line} {codec.armor(plain)} {line}",
        "faulty/safe-armour-too-short": "PHV9ABCDEF8",
        "faulty/safe-armour-cut": line[:-1],
        "faulty/safe-armour-changed": line[:9] + ("B" if line[9] == "A" else "A") + line[10:],
        "faulty/safe-armour-spare-bit": spare_bit,
        "faulty/safe-armour-spare-digit": padded[2][:-1] + "A8",
    }
    wide = codecs.BOM_UTF16_BE + "\u3000".join(rows).encode("utf-16-be")
    return {f"{name}.txt": text.encode() for name, text in texts.items()} | {"unusual/safe-armour-utf-16.txt": wide}
