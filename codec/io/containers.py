"""The few facts about an audio file's bytes that are needed to read it whole, and that no library reports.

A function that takes a file needs one that can seek, and leaves it at its start.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

WINDOW = 1 << 20  # bytes that are searched at once
LONGEST_MATCH = 1 << 13
UNKNOWN_SIZE = 0x7FFF0000  # a program that writes to a pipe claims 0 bytes, or at least this many
PADDING = 4096  # so many stray bytes after a WAV's samples are no sound
LONGEST_OGG_PAGE = 1 << 16
OGG_LAST_PAGE = 0x04  # a flag in a page's header

# How a file of each kind opens. An Ogg file has an opening page for each of its tracks.
OPENINGS = {
    "Ogg": rb"OggS\0\x02(?:(?!OggS).){0,300}+(?:OggS\0\x02(?:(?!OggS).){0,300}+){0,20}",
    "FLAC": rb"fLaC[\0\x80]\0\0\x22",
    "WAV": rb"RIFF....WAVE",
    "AIFF": rb"FORM....AIF[FC]",
    "CAF": rb"caff\0\x01\0\0desc",
    "AU": rb"\.snd\0\0..{4}\0\0\0",
    "W64": rb"riff\x2e\x91\xcf\x11",
    "MP4": rb"\0\0\0.ftyp(?:M4A|iso|mp4|3g|qt|dash)",
    "WebM": rb"\x1a\x45\xdf\xa3.{1,8}\x42[\x82\x86]",
    "AMR": rb"#!AMR(?:-WB)?\n",
}
ID3_OPENING = rb"ID3[\x02-\x04]\0"  # the tag with which most MP3 files start
# By a file's first four bytes: the layout of the header's fields that add up to its size, and the bytes that they omit.
STATED_SIZES = {b"FORM": (">4xI", 8), b".snd": (">4xII", 0), b"riff": ("<16xQ", 0), b"RF64": ("<20xQ", 8)}
OGG_SOUND = re.compile(rb"OpusHead|\x01vorbis|\x7fFLAC|Speex   ")
TAG_OR_CHUNK = re.compile(rb"\0?(?:ID3|TAG|APETAGEX|[\w ]{4}...[\0-\x03])", re.DOTALL)
MP3_LENGTH = re.compile(rb"(?:Xing|Info)\0\0\0[\x01-\x0f]")
MP3_FRAMES = re.compile(rb"(\xff[\xe2-\xe7\xf2-\xf7\xfa-\xfd])(?:.{22,1728}?\1){2}", re.DOTALL)  # three in a row
MP4_COUNT = re.compile(rb"(?:stsz\0\0\0\0....|trun[\0\x01]\0[\0-\x0f][\0-\x05])(....)", re.DOTALL)


def size_of(file: BinaryIO) -> int:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size


def peek(file: BinaryIO, start: int, size: int) -> bytes:
    """Up to `size` bytes from the offset `start`."""
    file.seek(start)
    data = file.read(size)
    file.seek(0)
    return data


def opens_file(data: bytes) -> bool:
    """Whether these bytes open like a sound file, and so are no bare samples."""
    return any(re.match(opening, data, re.DOTALL) for opening in (*OPENINGS.values(), ID3_OPENING))


def joins(file: BinaryIO) -> Iterator[int]:
    """The offsets at which another file of the same kind opens, as after `cat`, or in a chained Ogg."""
    start = peek(file, 0, LONGEST_MATCH)
    for opening in OPENINGS.values():
        if first := re.match(opening, start, re.DOTALL):
            yield from (place for place, _ in search(file, first.re, first.end()))


def ogg_tracks(file: BinaryIO) -> int:
    """The number of audio tracks that play side by side in an Ogg file; 0 in any other file."""
    opening = re.match(OPENINGS["Ogg"], peek(file, 0, LONGEST_MATCH), re.DOTALL)
    return len(OGG_SOUND.findall(opening[0])) if opening else 0


def is_cut(file: BinaryIO) -> bool:
    """Whether an AIFF, AU, W64 or RF64 file is shorter than it states, or an Ogg file lacks its last page."""
    head = peek(file, 0, 28).ljust(28, b"\0")
    if head.startswith(b"OggS"):
        return not _ends_in_last_page(file)
    if head[:4] not in STATED_SIZES:
        return False
    layout, omitted = STATED_SIZES[head[:4]]
    stated = sum(struct.unpack_from(layout, head)) + omitted
    return size_of(file) + 1 < stated < UNKNOWN_SIZE  # some writers count a byte of padding that they leave out


def _ends_in_last_page(file: BinaryIO) -> bool:
    """Whether an Ogg file's final page is whole, and marked as the last (RFC 3533, section 6)."""
    tail = peek(file, max(size_of(file) - LONGEST_OGG_PAGE, 0), LONGEST_OGG_PAGE)
    page = tail.rpartition(b"OggS\0")[2]
    if len(page) < 22:
        return False
    flags, segments = page[0], page[21]
    return bool(flags & OGG_LAST_PAGE) and len(page) >= 22 + segments + sum(page[22 : 22 + segments])


def wav_sizes(file: BinaryIO) -> tuple[int, int, int]:
    """A WAV's data chunk: the offset of its samples, the bytes that it states, and the bytes that it really has.

    It has more than it states if its recorder wrote to a pipe, or was never closed. Any other file gives zeros.
    """
    if not re.match(OPENINGS["WAV"], peek(file, 0, 12), re.DOTALL):
        return 0, 0, 0
    length = size_of(file)
    start = 20  # of the first chunk's content
    while start <= length:
        name, stated = struct.unpack("<4sI", peek(file, start - 8, 8))
        if name == b"data":
            left_over = length - start - stated
            ends_there = 0 <= left_over <= PADDING or TAG_OR_CHUNK.match(peek(file, start + stated, 9))
            return start, stated, stated if stated and ends_there else length - start
        start += stated + stated % 2 + 8
    return 0, 0, 0


def mp4_packets(file: BinaryIO) -> int:
    """The packets that an MP4's tables promise, for each of which FFmpeg allocates at once; 0 in any other file."""
    is_mp4 = peek(file, 4, 4) in (b"ftyp", b"moov", b"mdat", b"free", b"wide", b"skip")
    return sum(int.from_bytes(found[1]) for _, found in search(file, MP4_COUNT)) if is_mp4 else 0


def mp3_states_length(file: BinaryIO) -> bool:
    """Whether an MP3 has the header that gives its length. Without one, a library only guesses."""
    return any(search(file, MP3_LENGTH))


def mp3_goes_on(file: BinaryIO, start: int) -> bool:
    """Whether an MP3 holds more sound from that offset on, and not just tags."""
    return any(search(file, MP3_FRAMES, start))


def search(file: BinaryIO, pattern: re.Pattern[bytes], start: int = 0) -> Iterator[tuple[int, re.Match[bytes]]]:
    """Each match in a file from the offset `start` on, with its offset."""
    while window := peek(file, start, WINDOW + LONGEST_MATCH):
        step = WINDOW
        for found in pattern.finditer(window):
            if found.start() < WINDOW:
                step = max(WINDOW, found.end())
                yield start + found.start(), found
        start += step
