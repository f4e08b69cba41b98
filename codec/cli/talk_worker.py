"""The slow jobs of `phovo talk`, which wait for a link, a disk or a speaker."""

import queue
import threading
from collections.abc import Callable
from functools import partial

from codec.cli.console import tell


class Worker:
    """Does jobs in turn from `start` on, in a thread that does not hold up the program's end. A failure is shown."""

    def __init__(self) -> None:
        self._jobs: queue.Queue[Callable[[], object]] = queue.Queue()

    def start(self) -> None:
        threading.Thread(target=self._work, daemon=True).start()

    def add(self, function: Callable[..., object], *arguments: object) -> None:
        self._jobs.put(partial(function, *arguments))

    def finish(self) -> None:
        """Wait until all jobs are done."""
        self._jobs.join()

    def _work(self) -> None:
        while True:
            job = self._jobs.get()
            try:
                job()
            except Exception as error:  # the notes after it are still due
                tell(f"phovo: {str(error) or type(error).__name__}")
            finally:
                self._jobs.task_done()
