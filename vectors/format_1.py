"""The vectors of format 1."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import codec
from codec import Phone, Score, Word
from codec.bitstream import lpc
from codec.bitstream.header import Header, Packet
from codec.bitstream.letters import ALL_CAPITALS, AS_SENT, CAPITALISED, END, OTHER, PAGE, letter_values
from codec.bitstream.modes import LPC, REFERENCE
from codec.bitstream.reader import read_stream
from codec.bitstream.symbols import Symbols
from codec.bitstream.tables import Tables
from codec.bitstream.writer import write_stream
from codec.lpc.quantiser import lpc_phrases
from codec.model import open_model
from codec.score.editing import ScoreSlicer, joined
from codec.training.corpus.manifest import read_manifest
from vectors.answers import CLIPS, RATE
from vectors.random_symbols import flipped, random_phrases, random_streams

AUDIO = {
    "ordinary/f1-rate-100.phv": "reference",
    "ordinary/f1-rate-300.phv": "reference",
    "ordinary/f1-rate-1200.phv": "reference",
    "ordinary/f1-question.phv": "reference",
    "ordinary/f1-lpc-packet-1.phv": "lpc",
}
PLAIN = Header(format=1)
# Both ends of each barred range, and beside them characters that pass.
BARRED = (
    "\x00\x1f ~\x7f\x9f\xa0\xad\u061c\u180e\u200b\u200c\u200d\u200e\u200f\u2027\u2028\u202e\u202f\u2060\u206f\u2070"
    "\ud7ff\ud800\udfff\ue000\ufeff\ufff8\ufff9\uffff\U00010000\U000e0000\U000e007f\U000e0080\U0010ffff"
)

write_score = partial(codec.write_score, checksum=False, stream_format=1)


def vectors() -> dict[str, bytes]:
    """Each vector's bytes, by its path."""
    tables = open_model(None).tables_for(1)
    good = of_speech(tables) | of_texts()
    odd = unusual(good["rate-60"], tables) | odd_spellings(tables)
    groups = {"ordinary": good, "unusual": odd, "faulty": faulty(good)}
    return {f"{group}/f1-{name}.phv": data for group, files in groups.items() for name, data in files.items()}


def of_speech(tables: Tables) -> dict[str, bytes]:
    clip, *_, other = read_manifest(CLIPS)
    samples = clip.samples(RATE)
    score, second = codec.analyze(samples, RATE, text=clip.text), codec.analyze(other.samples(RATE), RATE)
    short = ScoreSlicer(score).between(0, 2.4)
    doubted = replace(short, words=[replace(word, doubtful=n in (1, 2, 4)) for n, word in enumerate(short.words)])
    streams = {f"rate-{n}": write_score(short if n > 99 else score, bitrate=n) for n in (1, 60, 100, 300, 600, 1200)}
    streams |= {f"rate-{n}": write_score(second, bitrate=n) for n in (50, 75, 130, 200, 450, 800)}
    streams |= {
        "doubts": write_score(doubted, bitrate=300),
        "reference": write_score(short, mode="reference"),
        "checksum": write_score(score, checksum=True),
        "two-speakers": write_score(joined([score] * 5 + [second] * 3), bitrate=70),
        "lpc": codec.encode(samples[:RATE], RATE, mode="lpc", checksum=False, stream_format=1),
    }
    for name, checksum in (("", False), ("-checksum", True)):
        packets = codec.encode_packets(
            samples, RATE, packet_bytes=32, message_id=600, checksum=checksum, stream_format=1
        )
        streams |= {f"packet{name}-{place}": packet for place, packet in enumerate(packets)}
        encoder = codec.Encoder(RATE, checksum=checksum, stream_format=1)
        streams[f"live{name}"] = encoder.feed(samples) + encoder.finish()
        for place, piece in enumerate(np.split(samples[RATE // 2 :][: 3 * 2560], 3)):
            header = Header(LPC, has_checksum=checksum, packet=Packet(600, place, place == 2, 85), format=1)
            phrases = lpc_phrases([piece], header, lpc.USUAL_ORDER, None)
            streams[f"lpc-packet{name}-{place}"] = write_stream(header, phrases, tables)
    return streams


def of_texts() -> dict[str, bytes]:
    texts = {
        "question": "He is alive?",
        "statement": "He is alive.",
        "clauses": "Is it Tom? No, it is Ann. Are you well?",
        "call-sign": "This is KD7XYZ, over.",
        "names": "Dvořák went to Snoqualmie with McAllistair.",
    }
    streams = {name: write_score(codec.compose(text)) for name, text in texts.items()}
    score = codec.compose("We saw the red fox run home")
    spellings = ["WE", "Saw", "the", "🦊", "iFox", "跑", "home"]
    words = [
        replace(word, spelling=spelling, doubtful=spelling == "iFox")
        for word, spelling in zip(score.words, spellings, strict=True)
    ]
    escape = Score([Phone(symbol, 0.1) for symbol in "ZH OY NG".split()], words=[Word("[zh-oy-ng]", 0, 3, True)])
    return streams | {
        "cases-and-emoji": write_score(replace(score, words=words)),
        "escape": write_score(joined([score, escape])),
        "question-coarse": write_score(codec.compose(texts["question"]), bitrate=1),
    }


def odd_spellings(tables: Tables) -> dict[str, bytes]:
    """Spellings that no encoder of ours writes, on four words with a pause among them."""
    (phrase,) = read_stream(write_score(codec.compose("Red fox, run home"), bitrate=1), tables).phrases

    def stream(spelled: Sequence[int], text: str, case: int = AS_SENT, doubts: Sequence[int] = (0,) * 4) -> bytes:
        values = letter_values(text, tables.letters)
        others = [divmod(ord(letter), PAGE) for letter, value in zip(text, values, strict=True) if value == OTHER]
        marks: Symbols = {"has_spellings": [1], "spelled": [*spelled], "has_doubts": [1], "doubt": [*doubts]}
        marks |= {"literal": [1], "case": [case], "letter": [*values, END]}
        marks |= {"page": [page for page, _ in others], "code": [code for _, code in others]}
        return write_stream(PLAIN, [phrase.symbols | marks], tables)

    first = (1, 0, 0, 0)
    longest = replace(score := codec.compose("Red fox"), words=[Word("redfox🦊" * 9 + "r", 0, len(score.phones) - 1)])
    return {
        "spelling-barred": stream(first, BARRED),
        "spelling-surrogate-pair": stream(first, "a\ud83e\udd8ab"),
        "spelling-markup": stream(first, '<b>$x$</b> "&amp;" \x1b[2J'),
        "spelling-64-literal": stream(first, "🦊a" * 32),
        "spelling-64": write_score(longest),
        "spelling-empty": stream((2, 0, 0), ""),
        "spelling-spaces-alone": stream((2, 0, 0), "   "),
        "spelling-spaces": stream(first, " a b\xa0 ", CAPITALISED),
        "spelling-capitals": stream(first, "straße-éı", ALL_CAPITALS),
        "spelling-capital-beyond-z": stream(first, "éa", CAPITALISED),
        "spelling-over-a-pause": stream((0, 2, 0), "foxrun", doubts=(0, 0, 1, 0)),
        "spelling-beyond-the-words": stream((0, 0, 16), "rest", doubts=(1, 0, 0, 0)),
    }


def unusual(plain: bytes, tables: Tables) -> dict[str, bytes]:
    headers = {
        "phonetic": PLAIN,
        "reference": Header(REFERENCE, has_checksum=True, format=1),
        "live": replace(PLAIN, is_live=True),
        "live-checksum-profile": replace(PLAIN, is_live=True, has_checksum=True, profile="00ff"),
        "lpc-live": Header(LPC, is_live=True, format=1),
        "packet-7": replace(PLAIN, packet=Packet(0, 7, False, 127)),
        "packet-65535-profile": replace(PLAIN, profile="abcd", has_checksum=True, packet=Packet(1023, 65535, True, 1)),
        "lpc-packet-261": Header(LPC, has_checksum=True, packet=Packet(512, 261, True, 0), format=1),
    }
    streams = {f"empty-{name}": write_stream(header, [], tables) for name, header in headers.items()}
    rise = [Phone("N", 0.08, [120]), Phone("AY", 0.32, [120, 180], stress=1), Phone("N", 0.16, [200])]
    sounds = {
        "silence": [Phone("pause", 30)],
        "whisper": [Phone("HH", 0.1, [0]), Phone("AY", 0.4, [0])],
        "no-syllable": [Phone("M", 1, [90]), Phone("S", 0.01)],
        "cadences": [*rise, Phone("pause", 0.29), *rise, Phone("pause", 0.3), *rise, Phone("AA", 0.01)],
        "pauses-in-a-row": [Phone("pause", 0.2)] * 3 + [Phone("AA", 0.1), Phone("pause", 0.5), Phone("pause", 0.51)],
    }
    streams |= {name: write_score(Score(phones), bitrate=200) for name, phones in sounds.items()}
    streams |= {"cadences-coarse": write_score(Score(sounds["cadences"]), bitrate=1)}
    streams |= {"named-tables": b"\x92\x81" + tables.digest[:3] + plain[1:]}
    return streams | random_streams(headers, tables) | every_step(tables)


def every_step(tables: Tables) -> dict[str, bytes]:
    """A phrase at each step, whose two pauses lie on either side of the longest that has segments."""
    phones = [Phone("pause", 2), Phone("N", 0.08), Phone("OW", 0.2, stress=1), Phone("pause", 2.01)]
    parsed = read_stream(write_score(Score(phones, words=[Word("no", 1, 3, True)]), bitrate=1), tables).phrases
    streams = {}
    for step in range(len(tables.format.steps)):
        given = {name: parsed[0].symbols[name] for name in ("word", "pause", "variant", "has_doubts", "doubt")}
        given |= {"step": [step], "has_spellings": [0], "more": [1, 0]}
        given["duration"] = [0, 0, 0, 50, 8, 20, 0, 0, 0, 0, 1]
        streams[f"step-{step}"] = write_stream(PLAIN, random_phrases(PLAIN, tables, step, given), tables)
    return streams


def faulty(good: dict[str, bytes]) -> dict[str, bytes]:
    plain, packet, sound = good["rate-60"], good["packet-checksum-0"], good["lpc-packet-0"]
    return {
        "first-parity": flipped(plain, 0),
        "other-tables": b"\x92\x81abc" + plain[1:],
        "tables-of-format-0": b"\x92\x81" + open_model(None).tables_for(0).digest[:3] + plain[1:],
        "spare-option": b"\x92\x03" + plain[1:],
        "lpc-packet-with-profile": b"\x9b\x41ab" + sound[1:],
        "lpc-packet-with-empty-options": b"\x9b\x00" + sound[1:],
        "wrong-tag": flipped(packet, 3),
        "wrong-checksum": flipped(good["checksum"], len(good["checksum"]) - 1),
        "cut-before-tag": packet[:3],
        "cut-last-byte": plain[:-1],
        "cut-spelling": good["names"][:8],
        "cut-lpc-packet": sound[:-1],
        "cut-live-end": good["live"][:-1],
    }
