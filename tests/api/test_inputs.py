"""Recordings as people really have them, each through the library and through the command."""

import io
import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter

import codec
from codec.cli import main
from codec.dsp.pitch_tracker import track_pitch
from codec.dsp.resampling import resample
from codec.io.read_audio import parse_audio
from tests.support.distance import edits, said

RATE = 16000
RNG = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def note():
    return soundfile.read(Path(codec.__file__).parent / "data" / "demo.flac")[0]


@pytest.fixture(scope="module")
def clean(note):
    return codec.encode(note, RATE)


def saved(samples, rate=RATE, container="WAV", encoding="DOUBLE"):
    soundfile.write(buffer := io.BytesIO(), samples, rate, format=container, subtype=encoding)
    return buffer.getvalue()


def memo(samples, container, encoder, rate, bitrate, **options):
    with av.open("memo", "w", format=container, options=options) as file:
        track = file.add_stream(encoder, rate, layout="mono")
        track.bit_rate = bitrate
        frame = av.AudioFrame.from_ndarray(resample(samples, RATE, rate)[None], "dbl", "mono")
        frame.rate, frame.pts = rate, 0
        file.mux([*track.encode(frame), *track.encode()])
    return Path("memo").read_bytes()


def encoded(data, *flags):
    """By the command, under a name that misleads."""
    Path("note.MP3").write_bytes(data)
    assert main(["encode", "note.MP3", "note.phv", "--quiet", *flags]) == 0
    return Path("note.phv").read_bytes()


def by_both(samples, mode="phonetic"):
    data = codec.encode(samples, RATE, mode=mode)
    assert encoded(saved(samples), "--mode", mode) == data
    return data


def kept_share(data, clean):
    """The share of the clean file's phones that are kept. "We've" for "we have" then costs what it should."""
    phones, kept = (said(codec.read_score(each)) for each in (clean, data))
    return 1 - edits(phones, kept) / len(phones)


def unsized(wav, size):
    return wav[:4] + size + wav[8:40] + size + wav[44:]


SAME_SAMPLES = {
    "24 bits": lambda x: saved(x, encoding="PCM_24"),
    "32 bits": lambda x: saved(x, encoding="PCM_32"),
    "float": lambda x: saved(x, encoding="FLOAT"),
    "extensible": lambda x: saved(x, container="WAVEX", encoding="PCM_16"),
    "AIFF": lambda x: saved(x, container="AIFF", encoding="PCM_16"),
    "a LIST chunk first": lambda x: (wav := saved(x, encoding="PCM_16"))[:36] + b"LIST\x04\0\0\0INFO" + wav[36:],
    "sizes of 0": lambda x: unsized(saved(x, encoding="PCM_16"), bytes(4)),
    "sizes of all ones": lambda x: unsized(saved(x, encoding="PCM_16"), b"\xff" * 4),
    "FLAC of unknown length": lambda x: (flac := saved(x, RATE, "FLAC", "PCM_16"))[:22] + bytes(4) + flac[26:],
    "stereo": lambda x: saved(np.c_[x, x]),
    "one side only": lambda x: saved(np.c_[0 * x, x]),
    "opposite phases": lambda x: saved(np.c_[x, -x]),
    "lossless M4A": lambda x: memo(x, "ipod", "alac", RATE, 0),
}
COPIES = {
    **{f"{r} Hz": lambda x, r=r: saved(resample(x, RATE, r), r) for r in (8000, 11025, 22050, 44100, 48000, 96000)},
    "8 bits": lambda x: saved(x / abs(x).max(), encoding="PCM_U8"),
    "µ-law": lambda x: saved(x, encoding="ULAW"),
    "Vorbis": lambda x: saved(x, RATE, "OGG", "VORBIS"),
    "Opus": lambda x: saved(x, RATE, "OGG", "OPUS"),
    "MP3": lambda x: saved(x, RATE, "MP3", "MPEG_LAYER_III"),
    "M4A": lambda x: memo(x, "ipod", "aac", 44100, 64000),
    "AAC": lambda x: memo(x, "adts", "aac", 44100, 64000),
    "AMR": lambda _: (Path(__file__).parents[1] / "clips" / "demo.amr").read_bytes(),  # PyAV cannot write one
    "WebM": lambda x: memo(x, "webm", "libopus", 48000, 32000, live="1"),
    "40 dB quieter": lambda x: saved(x / 100),
    "an offset": lambda x: saved(x / 2 + 0.3),
    "clipped": lambda x: saved((x / abs(x).max() * 2).clip(-1, 1)),
}


@pytest.mark.parametrize("kind", SAME_SAMPLES)
def test_the_same_samples_in_another_file_give_the_same_bytes(note, clean, kind):
    assert encoded(SAME_SAMPLES[kind](note)) == clean


@pytest.mark.parametrize("kind", COPIES)
def test_a_resampled_or_lossy_copy_keeps_its_words_and_its_length(note, clean, kind):
    assert encoded(file := COPIES[kind](note)) == (data := codec.encode(*parse_audio(file, "copy")))
    assert kept_share(data, clean) >= 0.9
    assert codec.read_score(data).duration_s == pytest.approx(len(note) / RATE, abs=0.06)


def test_unsigned_bytes_keep_the_words(note, clean):
    assert kept_share(codec.encode(np.rint(note / abs(note).max() * 127 + 128).astype(np.uint8), RATE), clean) >= 0.9


def test_minutes_of_digital_silence_cost_little_and_come_back_as_silence(note, clean):
    silence = np.zeros(120 * RATE)
    data = by_both(samples := np.r_[silence, note, silence, note, silence])
    assert kept_share(data, codec.encode(np.r_[note, note], RATE)) >= 0.9
    assert 8 * (len(data) - 2 * len(clean)) / 360 < 4
    heard = codec.decode(data, voice="hmm")
    assert len(heard) == pytest.approx(len(samples), abs=80)
    assert not heard[: 119 * RATE].any() and not heard[-119 * RATE :].any()
    assert kept_share(codec.encode(np.r_[silence, note, silence], RATE, max_bytes=60), clean) >= 0.9


def vowel(f0_hz, seconds):
    """An "ah". An F0 of 0 whispers it."""
    time_s = np.arange(seconds * RATE) / RATE
    source = np.diff(np.floor(f0_hz * time_s), prepend=0) if f0_hz else RNG.normal(size=len(time_s))
    poles = [np.exp((sign * 2j * hz - 110) * np.pi / RATE) for hz in (750, 1250, 2600) for sign in (1, -1)]
    sound = lfilter([1], np.poly(poles).real, source)
    return 0.5 * sound / abs(sound).max()


def music():
    time_s = np.arange(RATE // 2) / RATE
    chords = [[220 * 2 ** ((root + n) / 12) for n in (0, 4, 7, 12)] for root in (0, 5, 7, 0)]
    return np.concatenate([0.2 * np.exp(-4 * time_s) * np.sin(2 * np.pi * np.outer(c, time_s)).sum(0) for c in chords])


SOUNDS = {
    "nothing": lambda: np.zeros(0),
    "one sample": lambda: np.full(1, 0.5),
    "10 ms": lambda: RNG.normal(0, 0.1, 160),
    "whole frames": lambda: RNG.normal(0, 0.1, 53760),
    "zeros": lambda: np.zeros(RATE),
    "sine": lambda: np.sin(np.arange(RATE) / 5),
    "square": lambda: np.sign(np.sin(np.arange(RATE) / 25)),
    "music": music,
    "whisper": lambda: vowel(0, 1),
    "held vowel": lambda: vowel(125, 10),
}


@pytest.mark.parametrize("mode", ["phonetic", "lpc"])
@pytest.mark.parametrize("kind", SOUNDS)
def test_any_sound_comes_back_at_its_length_and_within_full_scale(kind, mode):
    heard = codec.decode(by_both(samples := SOUNDS[kind](), mode))
    assert main(["decode", "note.phv", "heard.wav"]) == 0
    assert len(heard) == pytest.approx(len(samples), abs=80)
    assert (abs(heard) <= 1).all() and heard.any() == (samples.any() and len(samples) > 1)
    assert soundfile.read("heard.wav")[0] == pytest.approx(heard, abs=1e-4)


def test_noise_does_not_decode_to_talk():
    assert codec.read_score(by_both(RNG.normal(0, 0.1, 5 * RATE))).text == ""


@pytest.mark.parametrize("hz", [60, 450])
def test_a_bass_and_a_child_keep_their_pitch(score, hz):
    sung = codec.Score([codec.Phone(p.symbol, p.duration_s, [hz]) for p in score.phones])
    heard = codec.decode(by_both(codec.synthesize(sung, voice="hmm").astype(float)))
    f0_hz = track_pitch(heard.astype(float), RATE, 160, len(heard) // 160)
    assert np.median(f0_hz[f0_hz > 0]) == pytest.approx(hz, rel=0.08)


def test_a_whisper_stays_one(stream):
    heard = codec.parameters(codec.read_score(by_both(codec.decode(stream, noise_mix=1).astype(float))))
    assert np.mean(heard.f0_hz > 0) < 0.5 * np.mean(codec.parameters(codec.read_score(stream)).f0_hz > 0)


def with_rate(rate):
    return (wav := saved(np.zeros(99), encoding="PCM_16"))[:24] + struct.pack("<I", rate) + wav[28:]


FAULTS = {
    "NaN or infinity": lambda: saved(np.r_[np.zeros(999), np.nan]),
    "divide 16-bit values": lambda: saved(np.array([0.0, 12000.0])),
    "is not readable": lambda: with_rate(0),
    "from 4000 to 768000 Hz": lambda: with_rate(1),
    "33 channels": lambda: saved(np.zeros((9, 33))),
    "more than the limit of 48": lambda: (f := saved(np.zeros(9), RATE, "FLAC", "PCM_16"))[:22] + b"\xff" * 4 + f[26:],
    "is empty": lambda: b"",
    "is not readable as WAV, FLAC": lambda: b"\0\0\0\x10ftypM4A \0\0\0\0",
    "or WebM audio": lambda: b"\x1a\x45\xdf\xa3 and no more",
}


@pytest.mark.parametrize("words", FAULTS)
def test_the_command_refuses_a_faulty_file_by_name_and_cause(capsys, words):
    Path("bad.wav").write_bytes(FAULTS[words]())
    assert main(["encode", "bad.wav", "bad.phv", "--quiet"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and line.count("bad.wav") == 1
    assert not Path("bad.phv").exists()


def test_too_long_an_array_is_refused_before_any_work(refused):
    with refused("too_long", "limit of 2;"):
        codec.analyze(np.broadcast_to(np.int16(0), 3 * 3600 * 4000), 4000)


@pytest.mark.parametrize(
    ("container", "encoder", "options"), [("webm", "libopus", {}), ("ipod", "aac", {"movflags": "faststart"})]
)
def test_a_cut_memo_is_read_as_far_as_it_goes_with_a_warning(note, container, encoder, options):
    data = memo(note, container, encoder, RATE, 32000, **options)
    with pytest.warns(codec.CodecWarning, match="cut short"):
        samples, rate = parse_audio(data[: len(data) // 2], "note")
    assert 0.3 < len(samples) / rate / (len(note) / RATE) < 0.7


def test_two_encoders_in_turn_do_not_mix(recordings):
    clips, encoders = [r.samples(RATE)[: 3 * RATE] for r in recordings[:2]], [codec.Encoder(RATE) for _ in "12"]
    turns = [
        [e.feed(clip[n : n + 4000]) for e, clip in zip(encoders, clips, strict=True)] for n in range(0, 48000, 4000)
    ]
    for clip, encoder, pieces in zip(clips, encoders, zip(*turns, strict=True), strict=True):
        alone = codec.Encoder(RATE)
        assert b"".join(pieces) + encoder.finish() == alone.feed(clip) + alone.finish()
