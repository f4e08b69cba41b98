"""A second Python process, for long work that would hold Python's lock against the other threads.

`multiprocessing` will not do for a library, since its processes run the user's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any, Self, TypeVar, cast

from codec.io import threads

Item = TypeVar("Item")
Result = TypeVar("Result")
START_S = 0.25  # of CPU time, about what starting a process takes
SHARES = (0.11, 0.75)  # of this process's time. Less is not worth its memory, and more leaves this one idle
PIPE_BYTES = 1 << 20
# Otherwise glibc gives each call's arrays back to the system, and the next call faults them in again.
KEPT_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(1 << 25), "MALLOC_TRIM_THRESHOLD_": str(1 << 26)}
SERVE = "from codec.io.worker import serve; serve()"
GREETING = "the answers follow"  # whatever Python's start-up has printed
_owner: ContextVar[ExitStack] = ContextVar("owner")


@contextmanager
def owning_workers() -> Iterator[None]:
    """Close the workers made within the block at its end. A traceback may keep the generators that hold them alive."""
    with ExitStack() as owner:
        owner.callback(_owner.reset, _owner.set(owner))
        yield


class Worker:
    """Calls pure functions in another process, one at a time. The `shared` arguments are sent to it only once.

    That process starts only once the calls have taken START_S, within SHARES. Until then they are made in this one.
    They also stay here if there is one core, or once the other has failed in any way. So results and errors are the
    same wherever a call is made, but warnings would be lost.
    """

    def __init__(self, *shared: object) -> None:
        self._shared, self._lock, self._is_usable = shared, threading.Lock(), _can_start()
        self._born_s, self._spent_s = time.process_time(), 0.0
        self._is_warm = self._is_due = False
        self._process: subprocess.Popen[bytes] | None = None
        if owner := _owner.get(None):
            owner.enter_context(self)

    def __call__(self, function: Callable[..., Result], *arguments: Any) -> Result:
        if self._is_wanted():
            try:
                requests, answers = self._pipes()
                _send((function, arguments), requests, self._shared)
                return cast(Result, pickle.load(answers))
            except Exception:
                self.close()
        start_s, result = time.thread_time(), function(*arguments)
        self._spent_s += (time.thread_time() - start_s) * self._is_warm  # the first call may have compiled kernels
        self._is_warm = True
        return result

    def mapped(
        self, step: Callable[[Item], Result], items: Iterable[Item], share: Callable[[Item], float] = lambda _: 1
    ) -> Iterator[Result]:
        """`map`, for a step that calls this worker. Once a process is due, a thread works on the items ahead."""
        for item in (rest := iter(items)):
            if self._is_wanted():
                yield from threads.mapped_ahead(step, chain([item], rest), is_in_turn=True, share=share)
                return
            yield step(item)

    def close(self) -> None:
        """End the other process. Any thread may call this, at any time."""
        with self._lock:
            self._is_usable = False
            if self._process:
                with suppress(OSError), self._process:
                    self._process.kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _is_wanted(self) -> bool:
        all_s = time.process_time() - self._born_s
        self._is_due |= max(START_S, SHARES[0] * all_s) <= self._spent_s <= SHARES[1] * all_s
        return self._is_usable and self._is_due

    def _pipes(self) -> tuple[Any, Any]:
        """Those to the other process and from it. It is started if need be."""
        with self._lock:
            if is_new := self._is_usable and not self._process:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", SERVE],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    pipesize=PIPE_BYTES,
                    env=KEPT_MEMORY | os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                )
        assert self._process and self._process.stdin and self._process.stdout
        if is_new:
            next(line for line in self._process.stdout if GREETING.encode() in line)
            _send(self._shared, self._process.stdin)
        return self._process.stdin, self._process.stdout


def _can_start() -> bool:
    """Whether there is a core to spare, and a Python that is safe to start and to write to.

    In a frozen or embedded one, the executable is the application itself. And where a program has asked to end at a
    broken pipe, a worker's death would end it.
    """
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    ends_at_broken_pipe = hasattr(signal, "SIGPIPE") and signal.getsignal(signal.SIGPIPE) is signal.SIG_DFL
    return threads.usable_cores() > 1 and is_python and not ends_at_broken_pipe


def serve() -> None:
    """Be the other process: answer calls until the input ends or one of them fails."""
    print(GREETING, flush=True)
    requests, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    shared = pickle.load(requests)

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return shared[number]

    with threads.one_blas_thread:
        while True:
            function, arguments = Unpickler(requests).load()
            _send(function(*arguments), answers)


def _send(message: object, pipe: IO[bytes], shared: Sequence[object] = ()) -> None:
    """Pickle a message. A shared object goes as its number, and a dataclass without what it has cached.

    That is made again from its fields, so its constructor must take them all in order.
    """
    numbers = {id(each): number for number, each in enumerate(shared)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return numbers.get(id(value))

        def reducer_override(self, value: object) -> Any:
            if is_dataclass(value) and not isinstance(value, type):
                return type(value), tuple(getattr(value, field.name) for field in fields(value))
            return NotImplemented

    Pickler(pipe, pickle.HIGHEST_PROTOCOL).dump(message)
    pipe.flush()
