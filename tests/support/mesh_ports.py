"""How clients reach a stand-in radio: by framed messages on TCP or a pseudo-terminal, or by whole ones as on Bluetooth.

A radio calls its client's port with `notify` when there is something to read, and with `dropped` when it hangs up.
"""

import os
import select
import socket
import threading
import tty
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

START = b"\x94\xc3"
BOOT_LOG = b"INFO  | ??:??:?? 1 Booted, wake cause 0\r\n"  # a radio logs to the same port until a client speaks
POLL_S = 0.05


def framed(message):
    return START + len(message).to_bytes(2) + message


def take_frames(data, handle):
    """Handle the message of each whole frame in the data, and give the bytes that are left."""
    while True:
        rest = data.partition(START)[2]
        end = 2 + int.from_bytes(rest[:2])
        if len(rest) < end:
            return data
        handle(rest[2:end])
        data = rest[end:]


class StreamPort:
    """The serial framing, served by a thread."""

    def __init__(self, radio):
        self.radio, self.data = radio, b""

    def start(self):
        self.open()
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def stop(self):
        self.thread.join()
        self.close()

    def notify(self):
        with suppress(OSError):
            while message := self.radio.read():
                self.put(framed(message))


class TcpPort(StreamPort):
    """A port on loopback. A new connection evicts the one before."""

    number, client = 0, None

    def open(self):
        self.server = socket.create_server(("127.0.0.1", self.number))
        self.number = self.server.getsockname()[1]
        self.link = f"meshtastic-tcp:127.0.0.1:{self.number}"

    def close(self):
        self.radio.hang_up()
        self.server.close()

    def put(self, data):
        self.client.sendall(data)

    def dropped(self):
        self.client.close()
        self.client = None

    def serve(self):
        while self.radio.is_on:
            client = self.client
            with suppress(OSError, ValueError):  # another thread has hung up
                ready = select.select([self.server, client] if client else [self.server], [], [], POLL_S)[0]
                with self.radio.mesh.lock:
                    if client in ready and client is self.client:
                        self.receive()
                    elif self.server in ready:
                        self.radio.attach(self)
                        self.client, self.data = self.server.accept()[0], b""
                        self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        self.put(BOOT_LOG)

    def receive(self):
        piece = b""
        with suppress(OSError):
            piece = self.client.recv(4096)
        if piece:
            self.data = take_frames(self.data + piece, self.radio.write)
        else:
            self.radio.hang_up()


class SerialPort(StreamPort):
    """A pseudo-terminal. Its client cannot tell that the radio has hung up, but only that it has stopped."""

    def open(self):
        self.own, self.terminal = os.openpty()
        tty.setraw(self.terminal)
        self.link = f"meshtastic:{os.ttyname(self.terminal)}"

    def close(self):
        os.close(self.own)
        os.close(self.terminal)

    def put(self, data):
        os.write(self.own, data)

    def dropped(self):
        pass

    def serve(self):
        while self.radio.is_on:
            if select.select([self.own], [], [], POLL_S)[0]:
                if not self.radio.serves(self):
                    self.radio.attach(self)
                self.data = take_frames(self.data + os.read(self.own, 4096), self.radio.write)


class BluetoothPort:
    """Whole messages, as the three characteristics carry them. A call raises ConnectionError once the radio hangs up.

    The same calls are served on loopback at `url`, as POST /connect, /write, /read, /wait and /disconnect. The bodies
    are the messages, /wait gives "1" for a notification, and the status 410 stands for the error.
    """

    def __init__(self, radio):
        self.radio, self._has_news, self._server, self._number = radio, threading.Event(), None, 0

    def connect(self):
        if not self.radio.is_on:
            raise ConnectionError("the radio is out of reach")
        self.radio.attach(self)

    def write(self, message):
        with self.radio.mesh.lock:
            self._check()
            self.radio.write(message)

    def read(self):
        """The next message, or no bytes."""
        with self.radio.mesh.lock:
            self._check()
            return self.radio.read()

    def wait(self, seconds=1.0):
        """Whether a notification has come since the last call, or comes within that time."""
        has_news = self._has_news.wait(seconds)
        if has_news:
            self._has_news.clear()
        self._check()
        return has_news

    def disconnect(self):
        if self.radio.serves(self):
            self.radio.hang_up()

    def notify(self):
        self._has_news.set()

    dropped = notify

    def _check(self):
        if not self.radio.serves(self):
            raise ConnectionError("the radio hung up")

    @property
    def url(self):
        """Where the calls are served from now on, whenever the radio is in reach."""
        if not self._number:
            self._serve()
        return f"http://127.0.0.1:{self._number}"

    def _serve(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", self._number), _Calls)
        self._server.bluetooth, self._number = self, self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=[POLL_S]).start()

    def start(self):
        if self._number:
            self._serve()

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None


class _Calls(BaseHTTPRequestHandler):
    def do_POST(self):
        port = self.server.bluetooth
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        calls = {
            "/connect": port.connect,
            "/write": lambda: port.write(body),
            "/read": port.read,
            "/wait": lambda: b"1" if port.wait() else b"",
            "/disconnect": port.disconnect,
        }
        try:
            status, answer = 200, calls[self.path]() or b""
        except ConnectionError:
            status, answer = 410, b""
        self.send_response(status)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *_):
        pass
