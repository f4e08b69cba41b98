"""The page in Chromium and `phovo talk` exchange notes through a stand-in mesh that drops packets and a connection.

It stops at the first thing that either side shows wrongly. This needs the test extras, and `chromium` on the path.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

import codec
from codec.cli import main
from tests.web.browsing import FLAGS, PATIENCE_MS, SUB_PATH, hosting
from tests.web.radio_phone import WAYS, radio_phone
from tests.web.radio_trial import NAMES, run_trial


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--notes", type=int, choices=range(2, len(NAMES) + 1), default=20, metavar="N", help="each way")
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS), help="to the page's radio")


def run(arguments: argparse.Namespace) -> None:
    chromium = shutil.which("chromium")
    if not chromium:
        raise codec.CodecError("bad_option", "chromium is not on the path; install it")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    expect.set_options(timeout=PATIENCE_MS)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        if main(["page", str(folder / SUB_PATH), "--listen-only"]):
            raise codec.CodecError("bad_option", "the site could not be made")
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS, chromium_sandbox=not is_root)
        with hosting(folder) as host:
            phone = radio_phone(browser, host)
            for way in arguments.ways:
                counts = run_trial(phone, host, folder / way, way, arguments.notes)
                print(f"By {way}, {arguments.notes} notes each way were each played once, and no text was lost.")
                for what, count in counts.items():
                    print(f"  {what}: {count}", flush=True)
