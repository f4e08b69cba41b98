import io

import numpy as np
import pytest
import soundfile

from codec import CodecWarning, read_audio
from codec.io.read_audio import parse_audio, raw_samples
from codec.io.write_audio import format_audio

SAMPLES = np.random.default_rng(0).integers(-20000, 20000, 70000) / 32768


def saved(container="WAV", encoding="PCM_16"):
    buffer = io.BytesIO()
    soundfile.write(buffer, SAMPLES, 22050, format=container, subtype=encoding)
    return buffer.getvalue()


def piped(size):
    wav = saved()
    return wav[:4] + size + wav[8:40] + size + wav[44:]


def flac_of_unknown_length():
    flac = saved("FLAC")
    return flac[:22] + bytes(4) + flac[26:]


FILES = {
    "24 bits": lambda: saved(encoding="PCM_24"),
    "float": lambda: saved(encoding="FLOAT"),
    "extensible": lambda: saved("WAVEX"),
    "FLAC": lambda: saved("FLAC"),
    "FLAC of unknown length": flac_of_unknown_length,
    "a LIST chunk first": lambda: saved()[:36] + b"LIST\x04\0\0\0INFO" + saved()[36:],
    "sizes of 0": lambda: piped(bytes(4)),
    "sizes of all ones": lambda: piped(b"\xff" * 4),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_container_gives_the_samples(kind):
    samples, rate = parse_audio(FILES[kind](), "note")
    assert rate == 22050
    assert np.array_equal(samples[:, 0], SAMPLES)


def test_read_audio_takes_a_path_bytes_or_a_file(tmp_path):
    (path := tmp_path / "note").write_bytes(data := saved("FLAC"))
    with path.open("rb") as file:
        for source in (path, str(path), data, bytearray(data), memoryview(data), file, io.BytesIO(data)):
            samples, rate = read_audio(source)
            assert rate == 22050 and np.array_equal(samples, SAMPLES)
    soundfile.write(path, stereo := np.c_[SAMPLES, SAMPLES[::-1]], 8000, format="WAV")
    assert np.array_equal(read_audio(path)[0], stereo)


def test_read_audio_names_what_is_wrong_with_its_source(tmp_path, refused):
    with refused("unreadable", "absent.wav"):
        read_audio(tmp_path / "absent.wav")
    with refused("bad_audio", "not ndarray"):
        read_audio(SAMPLES)
    with refused("unreadable", '"rb"'):
        read_audio(io.TextIOWrapper(io.BytesIO(saved()), "utf-8"))


def test_a_cut_wav_is_read_as_far_as_it_goes_with_a_warning():
    with pytest.warns(CodecWarning, match="note: is cut short"):
        samples, _ = parse_audio(saved()[:2044], "note")
    assert np.array_equal(samples[:, 0], SAMPLES[:1000])


@pytest.mark.parametrize(
    ("data", "words"), [(b"", "empty"), (b"hello, base camp", "not readable"), (b"\0\0\0 ftypM4A ", "M4A")]
)
def test_a_file_that_is_no_audio_is_refused(refused, data, words):
    with refused("bad_audio", words):
        parse_audio(data, "note")


@pytest.mark.parametrize("extension", ["", ".wav", ".FLAC", ".opus", ".mp3"])
def test_what_is_written_reads_back_at_its_length(speech, extension):
    samples, rate = parse_audio(format_audio(speech, 16000, extension), "note")
    assert (len(samples), rate) == (len(speech), 16000)
    assert np.corrcoef(samples[:, 0], speech)[0, 1] > 0.9


def test_outputs_that_cannot_be_written_are_refused(refused):
    with refused("unwritable", ".m4a"):
        format_audio(SAMPLES, 16000, ".m4a")
    with refused("unwritable", "no sound"):
        format_audio(SAMPLES[:0], 16000, ".flac")
    with refused("bad_sample_rate", "48000"):
        format_audio(SAMPLES, 44100, ".opus")


@pytest.mark.parametrize("extension", [".flac", ".opus", ".mp3"])
def test_other_cut_files_are_read_as_far_as_they_go_too(speech, extension):
    data = format_audio(speech, 16000, extension)
    with pytest.warns(CodecWarning, match="cut short"):
        samples, _ = parse_audio(data[: len(data) * 2 // 3], "note")
    assert 0.3 * len(speech) < len(samples) < 0.8 * len(speech)


@pytest.mark.parametrize("size", [1, 7, 44, 4096])
def test_a_header_before_raw_samples_is_passed_over_in_pieces_of_any_size(size):
    samples = np.arange(3000, dtype=np.int16)
    soundfile.write(file := io.BytesIO(), samples, 8000, format="WAV")
    pieces = (file.getvalue()[start : start + size] for start in range(0, 6044, size))
    assert np.array_equal(np.concatenate(list(raw_samples(pieces, 8000))), samples)
