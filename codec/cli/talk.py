"""`phovo talk`: a walkie-talkie over a link, worked by keys in a terminal, or by lines on standard input."""

import argparse
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from codec.cli import console
from codec.cli.talk_drafts import check_options
from codec.cli.talk_listening import Listening
from codec.cli.talk_log import Logbook, Names
from codec.cli.talk_sound import DeviceMicrophone, DeviceSpeaker, FileMicrophone, FolderSpeaker
from codec.cli.talk_speaking import Speaking
from codec.errors import CodecError
from codec.links.inbox import Inbox
from codec.links.link import Link
from codec.links.opening import FORMS, needs_checksum, open_link
from codec.links.outbox import Outbox
from codec.links.stored_notes import sole_use

WATCH_S = 0.2  # between looks at the link and at the partial notes
COMMANDS = "record [FILE], say WORDS, preview, mend WORDS, send [FILE], yes, reply [WORDS], to WHO, again [N], replay"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("link", metavar="LINK", help=FORMS)
    add("folder", metavar="FOLDER", type=Path, help="where the notes and their log are kept")
    add("--to", metavar="WHO", help="an address, a call sign, or a Meshtastic channel's number (default: channel 0)")
    add("--names", metavar="FILE", type=Path, help="an address, a comma and a call sign on each line")
    add("--json", action="store_true", help="print each line of the log on standard output")
    add("--strict", action="store_true", help="hold a note that is likely to be wrong, even without a terminal")
    add("--public", action="store_true", help="send to a public Meshtastic channel without asking")
    add("--private-port", action="store_true", help="send Meshtastic packets as bytes, which routers may drop")
    add("--microphone", metavar="FILE", help="a recording that stands in for the microphone")
    add("--speaker", metavar="FOLDER", type=Path, help="write a WAV here for each sound, in place of playing it")
    add("--mode", choices=("phonetic", "lpc"), default="phonetic", help="lpc takes any language, at 2400 bit/s")
    add("--bitrate", metavar="N", type=console.positive, help="bit/s to aim for, from about 50 to 1200 (default: 100)")
    add("--packet-bytes", metavar="N", type=console.positive, help="the largest packet (default: the link's)")
    add("--pace", metavar="S", type=float, help="the least time between packets (default: the link's)")
    add("--wait", metavar="S", type=float, help="the longest wait for an acknowledgement (default: the link's)")
    add("--recognizer", metavar="NAME", help="auto (default), builtin, medium[:MODEL] or large[:MODEL]")
    add("--vocabulary", metavar="FILE", help="names, call signs and phrases to expect, one on each line")
    console.add_stream_format(parser)
    console.add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    check_options(arguments)
    names = Names(arguments.names)
    with sole_use(arguments.folder):
        _talk(arguments, names)


def _talk(arguments: argparse.Namespace, names: Names) -> None:
    has_keys = os.isatty(0) and os.isatty(1)
    if has_keys:
        from codec.cli.talk_keys import Keys
    microphone = FileMicrophone(arguments.microphone) if arguments.microphone else DeviceMicrophone()
    speaker = FolderSpeaker(arguments.speaker) if arguments.speaker else DeviceSpeaker()
    outbox = Outbox(arguments.folder / "sent")
    inbox = Inbox(arguments.folder / "received", arguments.model)
    logbook = Logbook(arguments.folder, names, is_printed=arguments.json)
    listening = Listening(inbox, logbook, names, speaker, arguments.model, needs_checksum(arguments.link))
    with open_link(
        arguments.link,
        listening.on_packet,
        on_text=listening.on_text,
        pace_s=arguments.pace,
        wait_s=arguments.wait,
        private_port=arguments.private_port,
    ) as link:
        names.spell_as(link.recipient)
        speaking = Speaking(link, outbox, logbook, names, microphone, listening, arguments)
        console.tell(f"listening as {link.address}")
        listening.start()
        is_over = threading.Event()
        threading.Thread(target=_watch, args=(link, listening, is_over), daemon=True).start()
        obey = partial(_obey, speaking, listening)
        try:
            if has_keys:
                Keys(speaking, obey).run()
            else:
                _run_lines(sys.stdin.buffer if sys.stdin else (), obey)
            speaking.finish()
        finally:
            is_over.set()
    listening.finish()


def _obey(speaking: Speaking, listening: Listening, command: str, rest: str) -> None:
    """Do one command. `rest` is the text after its name."""
    with_text: dict[str, Callable[[str], None]] = {
        "record": speaking.record,
        "say": speaking.say,
        "mend": speaking.mend,
        "send": speaking.send,
        "reply": speaking.reply,
        "to": speaking.address,
        "again": speaking.again,
    }
    bare = {"preview": speaking.preview, "yes": speaking.confirm, "replay": listening.replay}
    if command in with_text:
        with_text[command](rest)
    elif command in bare and not rest:
        bare[command]()
    else:
        line = f"{command} {rest}".strip()
        raise CodecError("bad_option", f"a command is {COMMANDS} or quit, not {line!r}")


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


def _watch(link: Link, listening: Listening, is_over: threading.Event) -> None:
    """Say when the link drops and when it is back, and log the notes that have stayed partial."""
    was_up = True
    while not is_over.wait(WATCH_S):
        is_up = link.connected
        if is_up != was_up:
            console.tell("the link is up again" if is_up else "the link is down; trying to connect again")
        was_up = is_up
        listening.log_partial_notes(link.wait_s)
