"""The library as a guest in someone else's program."""

import gc
import shutil
import subprocess
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import codec
from codec import model as models
from codec.analysis import chunks


def test_eight_threads_on_a_cold_start_load_each_part_once(speech, tmp_path, monkeypatch):
    folder = shutil.copytree(models.SHIPPED, tmp_path / "model")
    loaded = []
    load_archive = models.load_archive
    monkeypatch.setattr(models, "load_archive", lambda path: loaded.append(path.stem) or load_archive(path))
    everyone = threading.Barrier(8)

    def round_trip(_):
        everyone.wait(60)
        return codec.decode(codec.encode(speech[:16000], 16000, model=folder), model=folder).tobytes()

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(round_trip, range(8)))) == 1
    assert {"tables", "tables1", "recogniser", "trigram", "voice"} <= set(loaded)
    assert set(Counter(loaded).values()) == {1}


def test_encoding_starts_no_process_and_leaves_the_collector_and_blas_alone(speech, monkeypatch):
    def settings():
        return gc.isenabled(), [pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]]

    during = []
    extract = chunks.extract_features
    monkeypatch.setattr(chunks, "extract_features", lambda *given: during.append(settings()) or extract(*given))
    monkeypatch.setattr(subprocess, "Popen", lambda *given, **_: pytest.fail(f"a process was started: {given}"))
    with threadpool_limits(2):
        before = settings()
        codec.encode(np.r_[speech, np.zeros(60 * 16000)], 16000)
        assert during == [before] * 3
        assert settings() == before
