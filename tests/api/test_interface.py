"""Programs rely on these. A signature may gain keyword arguments with defaults, and lose nothing."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import codec

ROOT = Path(__file__).parents[2]
API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
SIGNATURES = {
    "encode": "(samples, sample_rate, *, bitrate=None, max_bytes=None, mode='phonetic', text=None, recognizer=None, "
    "model=None, profile=None, checksum=None, armor=False, lpc_order=None, vocabulary=None, strict=False, "
    "stream_format=None)",
    "encode_packets": "(samples, sample_rate, *, packet_bytes=51, message_id=None, bitrate=None, text=None, "
    "recognizer=None, model=None, profile=None, checksum=None, armor=False, vocabulary=None, strict=False, "
    "stream_format=None, mode='phonetic', lpc_order=None)",
    "Receiver": "(*, model=None, checksum=False, expiry_s=600, max_seconds=3600)",
    "Encoder": "(sample_rate, *, bitrate=None, model=None, profile=None, checksum=None, mode='phonetic', "
    "lpc_order=None, vocabulary=None, stream_format=None)",
    "Decoder": "(sample_rate=16000, *, voice=None, model=None, profile=None, max_seconds=3600, noise_mix=0.0, "
    "formant_shift=1.0, pitch=0.0)",
    "armor": "(data, *, safe=False)",
    "open_link": "(link, on_packet, *, pace_s=None, wait_s=None)",
    "unarmor": "(text)",
    "decode": "(data, sample_rate=16000, *, voice=None, model=None, profile=None, max_seconds=3600, noise_mix=0.0, "
    "formant_shift=1.0, pitch=0.0)",
    "learn_profile": "(scores, *, model=None, stream_format=None)",
    "analyze": "(samples, sample_rate, *, text=None, recognizer=None, model=None, vocabulary=None, strict=False)",
    "write_score": "(score, *, bitrate=None, max_bytes=None, mode='phonetic', model=None, profile=None, "
    "checksum=None, armor=False, stream_format=None)",
    "read_score": "(data, *, model=None, max_seconds=3600)",
    "synthesize": "(score, sample_rate=16000, *, voice=None, model=None, profile=None, noise_mix=0.0, "
    "formant_shift=1.0, pitch=0.0)",
    "parameters": "(score, *, voice=None, model=None, profile=None)",
    "bit_budget": "(data, *, model=None)",
    "compose": "(text, *, speed=1.0, pitch=0.0, model=None, profile=None)",
    "warm_up": "(*, model=None)",
    "Score": "(phones=(), transfers=(), words=(), profile='', tables='')",
    "Phone": "(symbol, duration_s, f0_hz=(), gain_db=0.0, state_durations_s=(), stress=0)",
    "Transfer": "(start_s, end_s, vector, phones=(), matrix=(), quantised=False, terms=())",
    "Word": "(spelling, start, stop, doubtful=False, confidence=None)",
    "CodecError": "(code, message, *, needed_bytes=None)",
}


def test_the_public_names_are_these():
    assert set(codec.__all__) == {*SIGNATURES, "CodecWarning"}


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature_is_as_pinned_and_documented(name):
    parameters = inspect.signature(getattr(codec, name)).parameters.values()
    assert str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters])) == SIGNATURES[name]
    assert name + SIGNATURES[name].replace("'", '"') in API


def test_the_documented_error_codes_are_those_raised():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "codec").rglob("*.py"))
    documented = re.findall(r"^\| `(\w+)` \|", API.split("## Errors")[1].split("\n## ")[0], re.MULTILINE)
    assert set(re.findall(r'(?:CodecError\(\s*|= SealedFormat\(.*, )"(\w+)"', source)) == set(documented)


@pytest.mark.parametrize("page", ["README.md", pytest.param("docs/api.md", marks=pytest.mark.heavy), "docs/links.md"])
def test_the_examples_run(page, speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    soundfile.write("minute.wav", [*speech] * 7, 16000)
    for example in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL):
        exec(example, {})
    assert soundfile.info("heard.wav").duration == pytest.approx(len(speech) / 16000, abs=0.01)


def test_the_recognisers_examples_send_the_words(speech, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/recognisers.md").read_text("utf-8"), re.DOTALL):
        exec(example, {})
    assert capsys.readouterr().out == "the old bridge is closed so we shall cross by the ferry at noon\n"


@pytest.mark.heavy
def test_the_swapped_pitch_tracker_is_what_the_receiver_hears(speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    example = next(code for code in re.findall(r"```python\n(.*?)```", API, re.DOTALL) if "harvest" in code)
    exec(example.replace("f0_hz=points", "f0_hz=1.5 * points"), names := {})
    heard, tracked = codec.parameters(codec.read_score(names["data"])).f0_hz, names["f0_hz"][1::2]  # every 5 ms
    both = np.flatnonzero(heard[: len(tracked)] * tracked[: len(heard)])
    assert np.median(heard[both] / tracked[both]) == pytest.approx(1.5, rel=0.06)


def test_the_lossy_link_loses_one_packet_and_says_so(speech, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "links.md").read_text("utf-8"), re.DOTALL)[0], names := {})
    kept = " ".join(codec.read_score(packet).text for place, packet in enumerate(names["packets"]) if place != 1)
    assert capsys.readouterr().out == f"{kept} ; missing: [1]\n"
