"""A recording is read whole, or gets a warning or a refusal that names the cause; with the audio extra and without."""

import io
import os
import struct
import sys
import threading

import av
import numpy as np
import pytest
import soundfile

from codec import CodecWarning
from codec.dsp.resampling import resample
from codec.io import containers
from codec.io.read_audio import MOST_STRETCHES, open_audio, parse_audio
from codec.io.write_audio import write_audio

RATE = 16000


def tone(hz, seconds, rate=RATE):
    return 0.3 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def saved(samples, container, encoding=None, rate=RATE):
    """By libsndfile."""
    soundfile.write(file := io.BytesIO(), samples, rate, encoding, format=container)
    return file.getvalue()


def muxed(samples, container, encoder, rate=RATE, tracks=1, encoder_options=None, **options):
    """By FFmpeg."""
    with av.open(file := io.BytesIO(), "w", format=container, options=options) as output:
        output.metadata["title"] = "note"
        for track in [output.add_stream(encoder, rate, encoder_options, layout="mono") for _ in range(tracks)]:
            frame = av.AudioFrame.from_ndarray(resample(samples, RATE, rate)[None], "dbl", "mono")
            frame.rate, frame.pts = rate, 0
            output.mux([*track.encode(frame), *track.encode()])
    return file.getvalue()


def opus_in_caf(samples):
    """As Apple's specification of CAF lays it out, since PyAV cannot write one. A size takes two bytes here."""
    with av.open(io.BytesIO(muxed(samples, "ogg", "libopus", 48000))) as ogg:
        packets = [bytes(packet) for packet in ogg.demux() if packet.size]
    sizes = b"".join(bytes([128 + len(packet) // 128, len(packet) % 128]) for packet in packets)
    chunks = {
        b"desc": struct.pack(">d4s5I", 48000, b"opus", 0, 0, 960, 1, 0),
        b"pakt": struct.pack(">2Q2I", len(packets), 960 * len(packets), 0, 0) + sizes,
        b"data": bytes(4) + b"".join(packets),
    }
    return b"caff\0\x01\0\0" + b"".join(name + len(body).to_bytes(8) + body for name, body in chunks.items())


def crc(data, polynomial, bits):
    """The remainder of the data's polynomial, by long division."""
    value = int.from_bytes(data) << bits
    while value >> bits:
        value ^= (1 << bits | polynomial) << value.bit_length() - bits - 1
    return value.to_bytes(bits // 8)


def flac(depth, *stretches, stated=None):
    """A mono FLAC of verbatim frames, by RFC 9639. Each stretch is its samples, in hundreds, and its sample rate."""
    frames = [(block, rate) for samples, rate in stretches for block in samples.reshape(-1, 100)]
    form = stretches[0][1] << 44 | (depth - 1) << 36 | (100 * len(frames) if stated is None else stated)
    data = b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", 100, 100, form)
    for number, (block, rate) in enumerate(frames):
        header = b"\xff\xf8\x6d\0" + chr(number).encode() + bytes([99]) + rate.to_bytes(2)
        bits = "".join(format(round(x * 2 ** (depth - 1)) % 2**depth, f"0{depth}b") for x in block)
        bits += "0" * (-len(bits) % 8)
        frame = header + crc(header, 0x07, 8) + b"\x02" + int(bits, 2).to_bytes(len(bits) // 8)
        data += frame + crc(frame, 0x8005, 16)
    return data


def heard(data):
    """A file's length in seconds, and the frequency of the tone in the middle of each of them."""
    samples, rate = parse_audio(data, "note")
    seconds = [samples[n * rate + rate // 4 :, 0][: rate // 2] for n in range(round(len(samples) / rate))]
    return len(samples) / rate, [2 * abs(np.fft.rfft(second)).argmax() for second in seconds]


@pytest.fixture
def no_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.delitem(sys.modules, "codec.io.ffmpeg", raising=False)


def headerless_mp3():
    """Its rate varies, and is highest at the start, so a guess from there is far too short."""
    noise = np.random.default_rng(0).normal(0, 0.2, RATE // 4)
    samples = np.r_[noise, tone(300, 0.75), tone(500, 3)]
    quality = {"flags": "+qscale", "global_quality": "236"}
    return muxed(samples, "mp3", "libmp3lame", 44100, encoder_options=quality, write_xing="0")


TWO = np.r_[tone(300, 1), tone(500, 1)]
HISSY = TWO + np.random.default_rng(0).normal(0, 0.01, len(TWO))  # as large in FLAC as speech is
PLAIN = [("OGG", "OPUS"), ("OGG", "VORBIS"), *((kind, "PCM_16") for kind in "FLAC WAV AIFF CAF AU W64".split())]
NEED_EXTRA = {
    "Opus in CAF": lambda: opus_in_caf(TWO),
    "ALAC in CAF": lambda: muxed(TWO, "caf", "alac"),
    "IMA4 in CAF": lambda: muxed(TWO, "caf", "adpcm_ima_qt"),
    "Ogg FLAC": lambda: muxed(TWO, "oga", "flac"),
    "tagged AAC": lambda: muxed(TWO, "adts", "aac", 44100, write_id3v2="1"),
    "M4A": lambda: muxed(TWO, "ipod", "aac"),
    **{f"FLAC of {depth} bits": lambda depth=depth: flac(depth, (TWO, RATE)) for depth in (12, 15, 32)},
    "FLAC whose rate changes": lambda: flac(16, (tone(300, 1), RATE), (tone(500, 1, 8000), 8000)),
    "piped FLAC whose rate changes": lambda: flac(16, (tone(300, 1), RATE), (tone(500, 1, 8000), 8000), stated=0),
    "FLAC whose rate rises": lambda: flac(16, (tone(300, 1, 8000), 8000), (tone(500, 1), RATE)),
    "FLAC that states too few samples": lambda: flac(16, (TWO, RATE), stated=4000),
    "finished FLAC that states too few": lambda: (f := saved(HISSY, "FLAC"))[:22] + (400).to_bytes(4) + f[26:],
    "joined MP3": lambda: saved(tone(300, 1), "MP3") + saved(tone(500, 1), "MP3"),
    "joined MP3 with tags": lambda: b"".join(
        muxed(tone(hz, 1), "mp3", "libmp3lame", 44100, write_id3v1="1") for hz in (300, 500)
    ),
    "joined MP3 of two rates": lambda: saved(tone(300, 1), "MP3") + saved(tone(500, 1, 48000), "MP3", rate=48000),
    "joined M4A": lambda: muxed(tone(300, 1), "ipod", "aac") + muxed(tone(500, 1), "ipod", "aac", 44100),
}


@pytest.mark.parametrize("kind", NEED_EXTRA)
def test_with_the_extra_it_is_read_whole(kind):
    assert heard(NEED_EXTRA[kind]()) == (pytest.approx(2.09, abs=0.1), [300, 500])  # lossy coders pad


@pytest.mark.parametrize("kind", NEED_EXTRA)
def test_without_the_extra_the_refusal_says_that_it_is_needed(request, refused, kind):
    data = NEED_EXTRA[kind]()
    request.getfixturevalue("no_extra")
    with refused("missing_extra", "needs the audio extra"):
        parse_audio(data, "note")


def test_an_mp3_of_varying_rate_without_its_header_is_read_whole_or_refused(request, refused):
    data = headerless_mp3()
    assert soundfile.info(io.BytesIO(data)).duration < 3
    seconds, tones = heard(data)
    assert (seconds, tones) == (pytest.approx(4, abs=0.06), [300, 500, 500, 500])
    request.getfixturevalue("no_extra")
    with refused("missing_extra", "does not state its length"):
        parse_audio(data, "note")


def test_a_flac_stream_that_is_joined_within_a_frame_has_the_length_of_its_whole_frames(tmp_path):
    frames = muxed(tone(300, 4), "flac", "flac", encoder_options={"frame_size": "1024"})
    (path := tmp_path / "note.flac").write_bytes(frames[frames.index(b"\xff\xf8") + 50 :])
    with pytest.warns(CodecWarning, match="damaged"), open(path, "rb", 0) as file, open_audio(file, "note") as audio:
        count = sum(map(len, audio.blocks))
    assert count == 4 * RATE - 1024


def test_a_flac_that_states_too_few_samples_gives_them_all():
    samples, _ = parse_audio(flac(16, (TWO, RATE), stated=4000), "note")
    assert samples[:, 0] == pytest.approx(TWO, abs=2**-15)


@pytest.mark.parametrize(("container", "encoding"), PLAIN)
def test_joined_files_give_the_samples_of_each_without_the_extra(no_extra, container, encoding):
    files = [saved(tone(hz, 1), container, encoding) for hz in (300, 500)]
    parts = [soundfile.read(io.BytesIO(file))[0] for file in (*files, files[0])]
    assert np.array_equal(parse_audio(b"".join([*files, files[0]]), "note")[0][:, 0], np.concatenate(parts))


def test_a_flac_that_was_written_to_a_pipe_is_read_without_the_extra(no_extra):
    assert heard(flac(16, (TWO, RATE), stated=0)) == (2, [300, 500])


def test_the_links_of_an_ogg_chain_may_differ_in_coding_rate_and_channels(no_extra):
    opposed = np.c_[tone(500, 1, 48000), -tone(500, 1, 48000)]
    data = saved(tone(300, 1), "OGG", "VORBIS") + saved(opposed, "OGG", "OPUS", 48000)
    assert heard(data) == (2, [300, 500])


def test_a_join_is_found_across_the_edge_of_the_search_window(monkeypatch):
    first = saved(tone(300, 1), "WAV")
    for window in range(len(first) - 2, len(first) + 14):
        monkeypatch.setattr(containers, "WINDOW", window)
        assert list(containers.joins(io.BytesIO(first * 3))) == [len(first), 2 * len(first)]


@pytest.mark.parametrize("container", ["WAV", "RF64", "W64", "AIFF", "AU", "FLAC", "OGG", "MP3"])
@pytest.mark.parametrize("has_extra", [True, False])
def test_a_cut_file_gets_a_warning(request, speech, container, has_extra):
    data = saved(speech, container)
    has_extra or request.getfixturevalue("no_extra")
    with pytest.warns(CodecWarning, match="note: is cut short"):
        assert 0.3 < len(parse_audio(data[: len(data) * 2 // 3], "note")[0]) / len(speech) < 0.8


@pytest.mark.parametrize("container", ["FLAC", "OGG", "MP3"])
def test_the_sound_after_damage_is_read_too_with_a_warning(speech, container):
    data = bytearray(saved(np.tile(speech, 3), container))
    data[len(data) // 3 : len(data) // 3 + 600] = bytes(600)
    with pytest.warns(CodecWarning, match="note: is cut short or damaged"):
        assert 0.8 < len(parse_audio(bytes(data), "note")[0]) / (3 * len(speech)) <= 1


def test_a_wav_that_was_never_closed_is_read_beyond_its_stated_length():
    wav = saved(TWO, "WAV")
    with pytest.warns(CodecWarning, match="beyond the length that it states"):
        assert heard(saved(TWO[:RATE], "WAV")[:44] + wav[44:]) == (2, [300, 500])


def test_tags_after_the_sound_are_not_taken_for_more_of_it(no_extra):
    picture = np.random.default_rng(0).bytes(20000)
    assert heard(saved(TWO, "WAV") + b"id3 " + struct.pack("<I", len(picture)) + picture) == (2, [300, 500])
    assert heard(saved(TWO, "MP3") + b"APETAGEX" + picture + b"TAG" + bytes(125)) == (2, [300, 500])


@pytest.mark.parametrize(("container", "encoder"), [("ipod", "aac"), ("ogg", "libopus")])
def test_a_second_track_gets_a_warning(container, encoder):
    with pytest.warns(CodecWarning, match="has 2 audio tracks"):
        parse_audio(muxed(TWO, container, encoder, tracks=2), "note")


def test_a_playlist_does_not_open_the_file_that_it_names(tmp_path, monkeypatch, refused):
    monkeypatch.chdir(tmp_path)
    soundfile.write("other.wav", TWO, RATE)
    with refused("bad_audio", "is not readable"):
        parse_audio(b"ffconcat version 1.0\nfile other.wav\n", "note")


def test_a_small_file_may_not_unpack_to_hours_or_to_countless_parts(refused):
    with refused("too_long", "unpacks to more than"):
        parse_audio(saved(np.zeros((2_200_000, 8), np.int16), "FLAC"), "note")
    with refused("too_long", f"{MOST_STRETCHES} parts"):
        parse_audio(saved(TWO[:1], "WAV") * (MOST_STRETCHES + 1), "note")


class WindowsPipe(io.FileIO):
    """It claims that it can seek, and a seek then does nothing."""

    def seekable(self):
        return True

    def seek(self, *_):
        return 0

    def tell(self):
        return 0


def test_a_pipe_that_claims_to_seek_is_read_whole():
    reader, writer = os.pipe()

    def send():
        with open(writer, "wb") as pipe:
            pipe.write(saved(TWO, "WAV", "DOUBLE"))

    threading.Thread(target=send).start()
    with WindowsPipe(reader) as pipe, open_audio(pipe, "note") as audio:
        assert np.array_equal(np.concatenate(list(audio.blocks))[:, 0], TWO)


def test_a_pipe_that_claims_to_seek_gets_no_second_header():
    reader, writer = os.pipe()
    with WindowsPipe(writer, "w") as pipe:
        write_audio(pipe, [TWO[:100]], RATE, ".wav")
    with open(reader, "rb") as pipe:
        assert len(pipe.read()) == 44 + 200
