"""Parts the tests in two. The heavy ones need torch, a compiled peer, Node or a browser, and so the `test-all` extra.

A single test is marked `heavy`, and imports such a package in its body. A whole file is listed here.
"""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

HEAVY_FILES = {
    Path(__file__).parent / name
    for name in (
        "bench/tests/test_listening.py",
        "tests/api/test_real_speech.py",
        "tests/compatibility/test_program.py",
        "tests/nn/test_network.py",
        "tests/training/networks/test_recogniser.py",
        "tests/training/test_recipe.py",
        "tests/web/test_decoder.py",
        "tests/web/test_encoder.py",
        "tests/web/test_page.py",
        "tests/web/test_page_engines.py",
        "tests/web/test_page_mishaps.py",
        "tests/web/test_page_radio.py",
        "tests/web/test_page_sending.py",
        "tests/web/test_radio.py",
    )
}
HEAVY_PACKAGES = ("playwright", "pysptk", "pyworld", "torch", "transformers")


def pytest_configure(config):
    """Without the heavy packages, a plain `pytest` runs the light tests. Asking for the heavy ones is then an error."""
    config.addinivalue_line("markers", "heavy: needs torch, a compiled peer, Node or a browser")
    if missing := [name for name in HEAVY_PACKAGES if not find_spec(name)]:
        if not config.option.markexpr and not os.environ.get("CI"):
            config.option.markexpr = "not heavy"
        if config.option.markexpr != "not heavy":
            raise pytest.UsageError(f'the heavy tests need {", ".join(missing)}: pip install -e ".[test-all]"')


def pytest_report_header(config):
    return "the heavy tests are left out" if config.option.markexpr == "not heavy" else None


def pytest_ignore_collect(collection_path, config):
    return True if config.option.markexpr == "not heavy" and collection_path in HEAVY_FILES else None


def pytest_itemcollected(item):
    if item.path in HEAVY_FILES:
        item.add_marker("heavy")
