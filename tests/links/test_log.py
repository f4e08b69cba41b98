import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec.links.log import Entry, Log, iso_time, latest_entries

WHOLE = Entry(iso_time(1700000000), "received", 1, "!000000a1", "Ana", False, "go north")
PARTIAL = replace(WHOLE, text="go […]", complete=False, missing=[1])


def test_a_note_gets_a_line_for_each_state_and_only_one_as_complete(tmp_path):
    entries = [PARTIAL, PARTIAL, WHOLE, WHOLE, replace(WHOLE, complete=False), replace(WHOLE, direction="sent")]
    written = [bool(Log(tmp_path / "log").add(entry)) for entry in entries]
    assert written == [True, False, True, False, False, True]
    assert latest_entries((tmp_path / "log").read_bytes(), "log") == [WHOLE, entries[-1]]
    assert WHOLE.time == "2023-11-14T22:13:20+00:00"


def test_a_kill_at_any_byte_loses_no_note_and_repeats_none(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    path, entries = tmp_path / "log", [WHOLE, replace(WHOLE, note=2)]
    for entry in entries:
        Log(path).add(entry)
    data = path.read_bytes()
    for size in range(len(data)):
        path.write_bytes(data[:size])
        log = Log(path)
        for entry in [*entries, replace(WHOLE, note=3)]:
            log.add(entry)
        assert [json.loads(line)["note"] for line in path.read_bytes().splitlines()] == [1, 2, 3]


def test_what_is_not_ours_stays_and_a_later_version_is_refused(tmp_path, refused):
    path = tmp_path / "log"
    path.write_text("my own remark")
    with pytest.warns(codec.CodecWarning, match="line 1 is damaged"):
        line = Log(path).add(WHOLE)
    assert path.read_text() == f"my own remark\n{line}\n"
    path.write_text('{"version": 2}\n')
    with refused("newer_format"):
        Log(path)


@given(st.text(), st.text())
def test_any_name_and_text_stay_on_one_printable_line(tmp_path_factory, name, text):
    path, entry = tmp_path_factory.mktemp("log") / "log", replace(WHOLE, name=name, text=text)
    assert Log(path).add(entry).isprintable()
    assert latest_entries(path.read_bytes(), "log") == [entry]
