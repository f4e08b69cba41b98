"""Packets that share their id and tag, and what each receiver makes of a chat that holds them."""

import json
import subprocess
import warnings
from dataclasses import replace
from pathlib import Path

import codec
from codec.bitstream.reader import read_stream
from codec.bitstream.received_input import read_files
from codec.bitstream.writer import write_stream
from codec.model import open_model

GATHER = Path(__file__).parents[1] / "web" / "gather.mjs"


def relabelled(packet, message_id, tag):
    stream = read_stream(packet, open_model(None))
    header = replace(stream.header, packet=replace(stream.header.packet, message_id=message_id, tag=tag))
    return write_stream(header, [phrase.symbols for phrase in stream.phrases], stream.tables)


def gathered_by_command(chats):
    """For each text, the packets of each of its messages."""
    with warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
        received = [read_files([chat], open_model(None)).messages for chat in chats]
    return [[[stream.data for stream in message if stream] for message in messages] for messages in received]


def gathered_by_receiver(chats):
    gathered = []
    for chat in chats:
        receiver = codec.Receiver(expiry_s=None)
        for row in chat.splitlines():
            receiver.add(row)
        gathered.append([list(message.packets.values()) for message in receiver.messages])
    return gathered


def gathered_by_page(chats):
    return gathered_by_javascript(chats, GATHER.with_name("gather_on_page.mjs"))


def gathered_by_javascript(chats, script=GATHER):
    done = subprocess.run(["node", script], input=json.dumps(chats), stdout=subprocess.PIPE, text=True, check=True)
    return [[list(map(bytes.fromhex, message)) for message in messages] for messages in json.loads(done.stdout)]
