"""Chromium at a phone's size, and the page from a host on loopback. Playwright is imported only where it is needed."""

import os

import pytest

from codec.cli import main


@pytest.fixture(scope="package")
def microphone(tmp_path_factory):
    """The WAV file that Chromium's microphone plays, from its start at each recording."""
    return tmp_path_factory.mktemp("microphone") / "speech.wav"


@pytest.fixture(scope="package")
def browser(microphone):
    from playwright.sync_api import expect, sync_playwright

    from tests.web.browsing import FLAGS, PATIENCE_MS, program

    chromium = program("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    fake_microphone = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}%noloop"]
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=FLAGS + fake_microphone, chromium_sandbox=not is_root
        )


@pytest.fixture(scope="package")
def host(tmp_path_factory):
    """A site that only listens."""
    from tests.web.browsing import SUB_PATH, hosting

    root = tmp_path_factory.mktemp("host")
    assert main(["page", str(root / SUB_PATH), "--listen-only"]) == 0
    with hosting(root) as server:
        yield server


@pytest.fixture(scope="package")
def phone(browser, host):
    """A browser's profile after a first visit, which followed a link to a note."""
    from tests.web.browsing import OTHER, expect_words, line_of, new_phone, visit

    context = new_phone(browser)
    host.sent = []
    page = visit(context.new_page(), f"{host.address}#{line_of(OTHER)}")
    expect_words(page, OTHER)
    host.first_visit = list(host.sent)
    return context


@pytest.fixture
def page(phone, host):
    """The listener's page without notes."""
    from tests.web.browsing import used_afresh

    page = phone.pages[0]
    with used_afresh(page, host):
        yield page


@pytest.fixture(scope="package")
def sending_host(tmp_path_factory, medium_cache):
    """A site that sends, made by the documented commands."""
    from tests.web.browsing import SUB_PATH, hosting

    root = tmp_path_factory.mktemp("sending host")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(medium_cache))
        patch.setattr("huggingface_hub.constants.HF_ASSETS_CACHE", str(medium_cache.with_name("assets")))
        assert main(["models", "fetch", "page"]) == 0
        assert main(["page", str(root / SUB_PATH)]) == 0
    with hosting(root) as server:
        yield server
