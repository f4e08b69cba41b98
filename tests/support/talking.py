"""Processes of `phovo talk`, and lossy links between them. All stays on loopback."""

import itertools
import json
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

TALK = [sys.executable, "-m", "codec.cli", "talk"]
PATIENCE_S = 120  # only a failing test waits that long
RETICULUM = """
[reticulum]
  enable_transport = No
  share_instance = No
[interfaces]
  [[loopback]]
    type = UDPInterface
    enabled = Yes
    listen_ip = 127.0.0.1
    listen_port = {}
    forward_ip = 127.0.0.1
    forward_port = {}
"""


def until(condition, about=lambda: ""):
    """Wait for the condition to give something true, and give that."""
    end_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < end_s, about()
        time.sleep(0.02)
    return result


def free_ports(count):
    sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(count)]
    for one in sockets:
        one.bind(("127.0.0.1", 0))
    ports = [one.getsockname()[1] for one in sockets]
    for one in sockets:
        one.close()
    return ports


def reticulum(folder, listen_port, forward_port):
    """The link of a new Reticulum folder, whose only interface is on loopback."""
    folder.mkdir()
    (folder / "config").write_text(RETICULUM.format(listen_port, forward_port))
    return f"lxmf:{folder}"


class EveryTenth:
    """Says to drop each tenth packet that it is asked about."""

    def __init__(self):
        self.count, self.dropped = itertools.count(1), 0

    def __call__(self):
        self.dropped += (drops := next(self.count) % 10 == 0)
        return drops


class Relay:
    """Passes datagrams on to a port, less those that `drops` picks, and that port's answers back."""

    def __init__(self, port, drops):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.05)
        self.port, self.is_on = self.socket.getsockname()[1], True
        self.thread = threading.Thread(target=self.serve, args=(("127.0.0.1", port), drops))
        self.thread.start()

    def serve(self, far, drops):
        near = None
        while self.is_on:
            with suppress(TimeoutError):
                data, source = self.socket.recvfrom(4096)
                near = near if source == far else source
                if source == far or not drops(data):
                    self.socket.sendto(data, near if source == far else far)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.is_on = False
        self.thread.join()
        self.socket.close()


class Talker:
    """One process that takes lines. It keeps its notes in `folder`, and plays into `folder`/played."""

    def __init__(self, link, folder, *flags, stdout=None):
        command = [*TALK, link, str(folder), "--speaker", str(folder / "played"), *map(str, flags)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=stdout, stderr=subprocess.PIPE, encoding="utf-8"
        )
        self.folder, self.lines = folder, []
        self.reader = threading.Thread(target=lambda: [self.lines.append(line[:-1]) for line in self.process.stderr])
        self.reader.start()

    @property
    def address(self):
        return self.shows(r"listening as (.+)")[0]

    @property
    def played(self):
        return sorted((self.folder / "played").glob("[!.]*.wav"))

    @property
    def log(self):
        """The whole lines of its log."""
        path = self.folder / "log.jsonl"
        return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []

    def found(self, pattern):
        return re.findall(f"^{pattern}$", "\n".join(self.lines), re.MULTILINE)

    def shows(self, pattern, count=1):
        """Wait for so many whole lines that match, and give their groups."""
        until(lambda: len(self.found(pattern)) >= count or not self.reader.is_alive(), lambda: "\n".join(self.lines))
        assert len(self.found(pattern)) >= count, "\n".join(self.lines)
        return self.found(pattern)

    def say(self, *lines):
        print(*lines, sep="\n", file=self.process.stdin, flush=True)

    def quit(self):
        self.say("quit")
        assert self.process.wait(PATIENCE_S) == 0, "\n".join(self.lines)
        self.reader.join()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.reader.join()
        self.process.__exit__(None, None, None)
