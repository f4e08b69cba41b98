"""What `encode` and `say` share: the options of a stream or its packets, and writing those out."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from codec.api import encoder
from codec.api.encoder_options import EncoderOptions
from codec.cli import batch, console, outputs
from codec.cli.console import positive
from codec.cli.shown import size_shown
from codec.errors import CodecError
from codec.io.files import make_folder, write_file
from codec.links.presets import PRESETS
from codec.score import Score

EXTENSION, ARMOUR_EXTENSION = ".phv", ".txt"
OPTIONS = ("bitrate", "max_bytes", "link", "packet_bytes", "message_id", "checksum", "armor", "stream_format")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--bitrate", metavar="N", type=positive, help="bit/s to aim for, about 50 to 1200 (default: 100; live 125)")
    add_size = parser.add_mutually_exclusive_group().add_argument
    add_size("--max-bytes", metavar="N", type=positive, help="write the best stream of at most this size")
    add_size("--packet-bytes", metavar="N", type=positive, help="write packets of at most this size")
    add_size(
        "--link",
        metavar="NAME",
        type=str.lower,
        choices=PRESETS,
        help=f"write packets of the size and armour for one of {', '.join(PRESETS)}",
    )
    add("--message-id", metavar="N", type=int, help="for packets: 0 to 1023 (default: a hash of the speech)")
    add(
        "--checksum",
        action=argparse.BooleanOptionalAction,
        help="two or three bytes that reveal damage (default: yes, but not in armour, live streams or LoRa links)",
    )
    add_armour = parser.add_mutually_exclusive_group().add_argument
    add_armour("--armor", action="store_true", help="write text, a packet to a line; sizes then count its characters")
    add_armour(
        "--safe-armor",
        dest="armor",
        action="store_const",
        const="safe",
        help="the same in letters and digits alone, which survive chat",
    )
    console.add_stream_format(parser)


def first_given(arguments: argparse.Namespace, names: Sequence[str] = OPTIONS) -> str:
    """The flag of the first of those options that was given, or an empty string."""
    for name in names:
        value = getattr(arguments, name)
        if name == "checksum" and value is False:
            return "--no-checksum"
        if value is not None and value is not False:
            return f"--{name.replace('_', '-')}"
    return ""


def apply_link(arguments: argparse.Namespace) -> None:
    """Set the options that `--link` stands for."""
    if arguments.link is None:
        return
    preset = PRESETS[arguments.link].with_armour(arguments.armor)
    arguments.packet_bytes = preset.size
    arguments.armor = preset.armor
    if arguments.checksum is None:
        arguments.checksum = preset.needs_checksum


def encoder_options(arguments: argparse.Namespace, **more: Any) -> EncoderOptions:
    if arguments.message_id is not None and not arguments.packet_bytes:
        raise CodecError("bad_option", "--message-id is for packets; give --packet-bytes or --link too")
    return EncoderOptions(
        bitrate=arguments.bitrate,
        size=arguments.max_bytes or arguments.packet_bytes,
        is_packets=bool(arguments.packet_bytes),
        message_id=arguments.message_id,
        checksum=arguments.checksum,
        armor=arguments.armor,
        stream_format=arguments.stream_format,
        model=arguments.model,
        profile=arguments.profile,
        **more,
    )


def encode_score(score: Score, arguments: argparse.Namespace, **more: Any) -> list[bytes]:
    """A score's packets, or its stream as the only item."""
    return encoder.encode_score(score, encoder_options(arguments, score=score, **more))


def check_output(target: str, arguments: argparse.Namespace, *inputs: str | None) -> None:
    """Refuse an output that cannot take the stream or the packets."""
    if not _is_packet_folder(target, arguments):
        kind = outputs.stream_kind(arguments.model)
        outputs.check_output(target, kind, arguments.force, *inputs, is_text=bool(arguments.armor))
    elif os.path.isdir(target):
        if os.listdir(target):
            raise CodecError("unwritable", f"{target}: is not empty; the packets need a folder of their own")
    elif os.path.lexists(Path(target)):
        raise CodecError("unwritable", f"{target}: is no folder; the packets need a folder of their own")


def write(parts: Sequence[bytes], target: str, arguments: argparse.Namespace) -> None:
    """Write the stream or the packets: to one file, or a file for each packet if the target is a folder."""
    if _is_packet_folder(target, arguments):
        make_folder(Path(target))
        for place, part in enumerate(parts):
            write_file(Path(target, f"{place:05}{extension(arguments)}"), part)
    elif arguments.armor and not arguments.max_bytes:  # that limit would not cover an end of line
        console.write_output(target, b"".join(part + b"\n" for part in parts))
    else:
        console.write_output(target, b"".join(parts))


def extension(arguments: argparse.Namespace) -> str:
    return ARMOUR_EXTENSION if arguments.armor else EXTENSION


def describe_size(parts: Sequence[bytes], arguments: argparse.Namespace) -> str:
    """The size of the stream or the packets, and on a LoRa link their time on the air."""
    size = size_shown(parts, "characters" if arguments.armor else "bytes", bool(arguments.packet_bytes))
    preset = PRESETS[arguments.link].with_armour(arguments.armor) if arguments.link else None
    if preset and preset.modulation:
        return f"{size}, {preset.airtime_s(parts):.2f} s on the air at {preset.modulation}"
    return size


def _is_packet_folder(target: str, arguments: argparse.Namespace) -> bool:
    return bool(arguments.packet_bytes) and batch.is_folder(target)
