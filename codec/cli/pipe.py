"""Standard input as it arrives, until it ends or the program is asked to stop."""

from collections.abc import Iterator
from contextlib import ExitStack
from time import monotonic

from codec.cli.console import standard_input
from codec.io.stop_signals import stops_held

PIECE_BYTES = 4096
ECHO_S = 0.5  # a signal so soon after the first is the same request: `timeout` and others send theirs twice


class Pipe(ExitStack):
    """An iterable of standard input's bytes as they arrive.

    Within `with`, Ctrl-C or SIGTERM only ends the input, so that the work in hand is finished. It takes effect after.
    """

    def __init__(self) -> None:
        super().__init__()
        self.was_interrupted = self._is_waiting = False
        self._interrupted_at_s = 0.0

    def __enter__(self) -> "Pipe":
        self.enter_context(stops_held(self._interrupt))
        return self

    def __iter__(self) -> Iterator[bytes]:
        while piece := self._read():
            yield piece

    def _read(self) -> bytes:
        try:
            self._is_waiting = True
            return b"" if self.was_interrupted else standard_input().read1(PIECE_BYTES)
        except KeyboardInterrupt:
            return b""
        finally:
            self._is_waiting = False

    def _interrupt(self) -> None:
        """Note a signal to stop. It interrupts only the wait for input, unless it is the second."""
        if not self.was_interrupted:
            self.was_interrupted = True
            self._interrupted_at_s = monotonic()
            if self._is_waiting:
                raise KeyboardInterrupt
        elif monotonic() > self._interrupted_at_s + ECHO_S:
            raise KeyboardInterrupt
