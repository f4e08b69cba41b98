"""`phovo talk`: a walkie-talkie over a link, worked by keys in a terminal, or by lines on standard input."""

import argparse
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from codec.api.encoder import analyser_for
from codec.api.encoder_options import EncoderOptions
from codec.cli import console
from codec.cli.talk_listening import Listening
from codec.cli.talk_sound import DeviceMicrophone, DeviceSpeaker, FileMicrophone, FolderSpeaker
from codec.cli.talk_speaking import Speaking
from codec.errors import CodecError
from codec.links.inbox import Inbox
from codec.links.link import Link
from codec.links.opening import FORMS, open_link
from codec.links.outbox import Outbox

WATCH_S = 0.2  # between looks at whether the link is up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("link", metavar="LINK", help=FORMS)
    add("folder", metavar="FOLDER", type=Path, help="where the notes are kept")
    add("--to", metavar="WHO", help="a recipient's address, or a Meshtastic channel's number (default: channel 0)")
    add("--microphone", metavar="FILE", help="a recording that stands in for the microphone")
    add("--speaker", metavar="FOLDER", type=Path, help="write a WAV here for each sound, in place of playing it")
    add("--bitrate", metavar="N", type=console.positive, help="bit/s to aim for, from about 50 to 1200 (default: 100)")
    add("--packet-bytes", metavar="N", type=console.positive, help="the largest packet (default: the link's)")
    add("--pace", metavar="S", type=float, help="the least time between packets (default: the link's)")
    add("--wait", metavar="S", type=float, help="the longest wait for an acknowledgement (default: the link's)")
    add("--recognizer", metavar="NAME", help="auto (default), builtin, medium[:MODEL] or large[:MODEL]")
    add("--vocabulary", metavar="FILE", help="names, call signs and phrases to expect, one on each line")
    console.add_stream_format(parser)
    console.add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    # A wrong model, format, recogniser or vocabulary is refused now, and not after the first recording.
    options = EncoderOptions(model=arguments.model, stream_format=arguments.stream_format, is_packets=True)
    analyser_for(options, None, arguments.recognizer, arguments.vocabulary)
    if has_keys := os.isatty(0) and os.isatty(1):
        from codec.cli.talk_keys import Keys
    microphone = FileMicrophone(arguments.microphone) if arguments.microphone else DeviceMicrophone()
    speaker = FolderSpeaker(arguments.speaker) if arguments.speaker else DeviceSpeaker()
    outbox = Outbox(arguments.folder / "sent")
    listening = Listening(Inbox(arguments.folder / "received", arguments.model), speaker, arguments.model)
    with open_link(arguments.link, listening.on_packet, pace_s=arguments.pace, wait_s=arguments.wait) as link:
        speaking = Speaking(link, outbox, microphone, listening, arguments)
        console.tell(f"listening as {link.address}")
        listening.resume()
        obey, is_over = partial(_obey, speaking, listening), threading.Event()
        threading.Thread(target=_watch, args=(link, is_over), daemon=True).start()
        try:
            Keys(speaking, obey).run() if has_keys else _run_lines(sys.stdin.buffer if sys.stdin else (), obey)
            speaking.finish()
        finally:
            is_over.set()
    listening.finish()


def _obey(speaking: Speaking, listening: Listening, command: str, rest: str) -> None:
    """Do one command. `rest` is the text after its name."""
    with_text = {"record": speaking.record, "mend": speaking.mend, "send": speaking.send, "to": speaking.address}
    bare = {"preview": speaking.preview, "again": speaking.again, "replay": listening.replay}
    if command in with_text:
        with_text[command](rest)
    elif command in bare and not rest:
        bare[command]()
    else:
        known = "record [FILE], preview, mend WORDS, send [FILE], to WHO, again, replay or quit"
        raise CodecError("bad_option", f"a command is {known}, not {f'{command} {rest}'.strip()!r}")


def _run_lines(lines: Iterable[bytes], obey: Callable[[str, str], None]) -> None:
    """Obey each line until `quit`. If they end without it, go on listening until the program is stopped."""
    for line in lines:
        command, _, rest = os.fsdecode(line).strip().partition(" ")
        if command == "quit":
            return
        try:
            if command:
                obey(command, rest.strip())
        except CodecError as error:
            console.tell(f"phovo: {error}")
    while True:
        time.sleep(WATCH_S)


def _watch(link: Link, is_over: threading.Event) -> None:
    """Say when the link drops, and when it is back."""
    was_up = True
    while not is_over.wait(WATCH_S):
        if (is_up := link.connected) != was_up:
            console.tell("the link is up again" if is_up else "the link is down; trying to connect again")
        was_up = is_up
