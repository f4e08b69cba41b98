import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from operator import is_
from pathlib import Path

import numpy as np
import psutil
import pytest

from codec.io import threads, worker
from codec.io.worker import Worker, owning_workers


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Two cores, and a process from the first call on."""
    monkeypatch.setattr(threads, "usable_cores", lambda: 2)
    monkeypatch.setattr(worker, "START_S", 0)
    monkeypatch.setattr(worker, "SHARES", (0, 1))


@dataclass(frozen=True)
class Tone:
    hz: float

    @cached_property
    def wave(self):
        return lambda seconds: np.sin(2 * np.pi * self.hz * seconds)  # which cannot be pickled


def test_calls_are_made_in_one_other_process_which_ends_with_the_block():
    with Worker() as call:
        other = call(os.getpid)
        assert call(np.cumsum, np.ones(1_000_000))[-1] == 1_000_000
        assert call(os.getpid) == other != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(other, 0)
    assert call(os.getpid) == os.getpid()


def test_a_worker_ends_with_its_owner_though_a_traceback_holds_its_generator():
    def others():
        with Worker() as call:
            yield call(os.getpid)

    @owning_workers()
    def fail():
        raise ValueError(next(held := others()), held)

    with pytest.raises(ValueError) as caught:
        fail()
    with pytest.raises(ProcessLookupError):
        os.kill(caught.value.args[0], 0)


def test_a_python_that_prints_as_it_starts_still_serves(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Tracing is on', end='')")
    monkeypatch.setattr(sys, "path", [Path(tmp_path), *sys.path])
    with Worker() as call:
        assert call(print, "Be quiet") is None
        assert call(os.getpid) != os.getpid()


def test_a_program_that_would_end_at_a_broken_pipe_gets_no_process(monkeypatch):
    monkeypatch.setattr(signal, "getsignal", lambda _: signal.SIG_DFL)
    with Worker() as call:
        assert call(os.getpid) == os.getpid()


def test_a_shared_argument_is_the_same_object_in_every_call():
    with Worker(shared := [1]) as call:
        assert call(id, shared) == call(id, shared) != id(shared)
        assert call(is_, shared, shared) and not call(is_, shared, [1])


def test_items_are_mapped_in_order_across_the_start_of_the_process(monkeypatch):
    monkeypatch.setattr(worker, "START_S", np.inf)

    def step(number):
        if number == 3:
            monkeypatch.setattr(worker, "START_S", 0)
        return call(abs, -number), call(os.getpid) == os.getpid()

    with Worker() as call:
        assert list(call.mapped(step, range(9))) == [(number, number < 3) for number in range(9)]


def test_a_dataclass_goes_without_what_it_has_cached():
    (tone := Tone(440)).wave(0)
    with Worker() as call:
        assert call(vars, tone) == {"hz": 440}


def test_an_error_is_raised_here_as_it_would_be_without_a_worker():
    with Worker() as call, pytest.raises(ValueError, match="'two'"):
        call(int, "two")


def test_the_work_goes_on_here_when_the_process_is_killed():
    with Worker() as call:
        os.kill(call(os.getpid), signal.SIGKILL)
        assert [call(os.getpid), call(abs, -2)] == [os.getpid(), 2]


@pytest.mark.parametrize("executable", ["/missing/python", None, "application"])
def test_the_work_is_done_here_without_a_python_to_start(executable, tmp_path, monkeypatch):
    (application := tmp_path / "application").write_text(f"#!/bin/sh\ntouch '{tmp_path}/started'")
    application.chmod(0o755)
    monkeypatch.setattr(sys, "executable", executable and str(tmp_path / executable))
    with Worker() as call:
        assert call(os.getpid) == os.getpid()
    assert not (tmp_path / "started").exists()


@pytest.mark.parametrize(
    ("cores", "own_s", "all_s", "is_elsewhere"),
    [(2, 1, 3, True), (1, 1, 3, False), (2, 0.1, 0.3, False), (2, 1, 20, False), (2, 1, 1.1, False)],
)
def test_a_process_is_started_only_for_a_long_job_that_shares_the_time(cores, own_s, all_s, is_elsewhere, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(threads, "usable_cores", lambda: cores)
    clock = {"thread_time": 0, "process_time": 0}
    for name in clock:
        monkeypatch.setattr(time, name, lambda name=name: clock[name])
    with Worker() as call:
        call(abs, 0)
        call(clock.update, {"thread_time": own_s, "process_time": all_s})
        assert (call(os.getpid) != os.getpid()) == is_elsewhere


def test_a_script_is_not_run_again_and_its_worker_ends_when_it_is_killed(tmp_path):
    (tmp_path / "pickle.py").write_text("raise SystemExit")  # nor is the working folder imported from
    (tmp_path / "scripts").mkdir()
    (script := tmp_path / "scripts" / "unguarded.py").write_text(
        "import os\n"
        "from codec.io import threads, worker\n"
        "threads.usable_cores, worker.START_S, worker.SHARES = lambda: 2, 0, (0, 1)\n"
        "print('run', os.getpid(), (call := worker.Worker())(os.getpid), flush=True)\n"
        "os.kill(os.getpid(), 9)\n"
    )
    _, own, other = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True).stdout.split()
    assert own != other
    with suppress(psutil.NoSuchProcess):
        orphan = psutil.Process(int(other))
        assert any(orphan.status() == psutil.STATUS_ZOMBIE or time.sleep(0.1) for _ in range(300))
