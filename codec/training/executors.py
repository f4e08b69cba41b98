"""Where the shards are worked on: processes of this machine, or a Dask cluster."""

import multiprocessing
import os
import signal
import sysconfig
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import chdir, contextmanager
from importlib.util import find_spec
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar, cast
from unittest.mock import patch

from codec.errors import CodecError, needing_extra

ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CONNECT_S = 5.0
LAST_WRITE_S = 5.0  # that a worker gets to end by itself
GO_ON = "run the same command again to go on"
Result = TypeVar("Result")


class _Processes(ProcessPoolExecutor):
    """A process pool whose workers use one BLAS thread each. They start as work is submitted.

    Only the workers are limited: this process trains the networks on many threads.

    `multiprocessing` starts its processes with `python -c`, which would import a `signal.py` or the like from the
    working directory. So they start in the standard library's folder, and move here once they have our import path.
    PYTHONSAFEPATH will not do, since pipx runs commands with `python -E`, which ignores it.
    """

    def __init__(self, jobs: int) -> None:
        here = os.getcwd()
        with chdir(sysconfig.get_path("stdlib")):  # this starts the resource tracker
            super().__init__(jobs, multiprocessing.get_context("spawn"), _start_worker, (here,))

    def submit(self, function: Callable[..., Result], /, *arguments: Any, **options: Any) -> Future[Result]:
        with patch.dict(os.environ, dict.fromkeys(ONE_THREAD, "1")), chdir(sysconfig.get_path("stdlib")):
            return super().submit(function, *arguments, **options)

    def map(self, fn: Callable[..., Result], *iterables: Iterable[Any], **_: Any) -> Iterator[Result]:
        """The results in order, with no future cancelled on the way.

        Cancelling is left to `shutdown`: Python 3.11 trips over a cancelled future when a worker dies.
        """
        futures = deque(self.submit(fn, *arguments) for arguments in zip(*iterables, strict=False))
        return (futures.popleft().result() for _ in range(len(futures)))


@contextmanager
def local_processes(jobs: int) -> Iterator[Executor]:
    """An executor of `jobs` processes on this machine. A killed worker becomes a refusal that says how to go on."""
    pool = _Processes(jobs)
    try:
        yield pool
    except BrokenExecutor as error:
        raise CodecError(
            "bad_option", f"a job was killed, perhaps for want of memory; with fewer --jobs, {GO_ON}"
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """An executor on the Dask cluster whose scheduler is at `address`.

    Its workers must see the corpus and the work folder at the same paths as this process.
    """
    with needing_extra("cluster", "a cluster"):
        import dask
        from distributed import KilledWorker

    # Each pass sends its model to the workers, which Dask would take for a mistake.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}), _connect(address) as client:
        _check_workers(client, address)
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise CodecError(
                "bad_option", f"{address}: workers were killed, perhaps for want of memory; give them more, and {GO_ON}"
            ) from error
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise CodecError("bad_option", f"{address}: the scheduler dropped the work; {GO_ON}") from error


def _connect(address: str) -> Any:
    from distributed import Client

    if not address.strip():
        raise CodecError("bad_option", "the scheduler's address is empty; give it as tcp://HOST:PORT")
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise CodecError(
            "bad_option", f"{address}: no Dask scheduler answers; start one, and give its address as tcp://HOST:PORT"
        ) from error


def _check_workers(client: Any, address: str) -> None:
    """Refuse a cluster that has no workers, or some without this package."""
    # A lambda travels whole, so a worker can run it without this package.
    has_codec = client.run(lambda: bool(find_spec("codec")))
    if not has_codec:
        raise CodecError("bad_option", f"{address}: has no workers; start some with: dask worker {address}")
    if lacking := sorted(worker for worker, has_it in has_codec.items() if not has_it):
        raise CodecError("bad_option", f"{address}: phonetic-vocoder is not installed on {', '.join(lacking)}")


def _start_worker(directory: str) -> None:
    """Move a worker to that directory. It ends silently on Ctrl-C, which reaches every process, or with its parent."""
    os.chdir(directory)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    cast(BaseProcess, multiprocessing.parent_process()).join()
    os.kill(os.getpid(), signal.SIGTERM)  # so that a file being written is removed
    time.sleep(LAST_WRITE_S)
    os._exit(1)
