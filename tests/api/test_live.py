import numpy as np
import pytest

import codec
from codec.dsp.resampling import resample
from codec.score.editing import joined
from codec.synthesis import block_synthesis
from codec.synthesis.vocoder import Vocoder, frames_of, vocode_unlimited
from tests.support.coding import live_stream
from tests.support.distance import edits


def in_pieces(coder, whole, seed, longest):
    cuts = np.random.default_rng(seed).integers(0, longest, 4 * len(whole) // longest + 9).cumsum()
    return [*(coder.feed(whole[a:b]) for a, b in zip([0, *cuts], [*cuts, None], strict=True)), coder.finish()]


@pytest.fixture(scope="module")
def live(speech):
    return live_stream(speech)[0]


def test_the_words_and_the_length_survive(live, score):
    heard = codec.read_score(live)
    assert edits(score.text.split(), heard.text.split()) <= 3
    assert heard.duration_s == pytest.approx(score.duration_s)
    assert 8 * len(live) / score.duration_s <= 135


def test_no_sample_waits_two_seconds(speech):
    assert 1.4 < live_stream(np.tile(speech[4000:-9000], 2))[1] <= 1.7


@pytest.mark.parametrize("rate", [16000, 44100])
def test_the_bytes_do_not_depend_on_the_pieces(speech, rate):
    samples = resample(speech, 16000, rate)[:, None] * [1, 0.5]
    one, other = (b"".join(in_pieces(codec.Encoder(rate), samples, 0, longest)) for longest in (300, 99999))
    assert one == other


@pytest.mark.parametrize("kind", ["live", "stream"])
def test_the_speech_does_not_depend_on_the_pieces(request, kind):
    data = request.getfixturevalue(kind)
    heard = np.concatenate(in_pieces(codec.Decoder(22050), data + bytes(9), 0, 5))
    assert np.array_equal(heard, codec.decode(data, 22050))


def test_a_cut_stream_speaks_what_came_and_is_then_refused(refused, live):
    decoder = codec.Decoder()
    assert len(decoder.feed(live[:-3])) > 16000
    with refused("cut_stream"):
        decoder.finish()


def test_a_damaged_phrase_is_never_spoken(refused, speech):
    data = bytearray(b"".join(in_pieces(codec.Encoder(16000, checksum=True), speech, 0, 99999)))
    data[5] ^= 4
    with refused("damaged"):
        decoder = codec.Decoder()
        assert not any(len(decoder.feed(bytes([byte]))) for byte in data + bytes(300))


def test_the_phrases_before_the_damage_are_spoken_even_from_the_same_piece(refused, speech):
    data, decoder = (
        bytearray(b"".join(in_pieces(codec.Encoder(16000, checksum=True), speech, 0, 99999))),
        codec.Decoder(),
    )
    data[-1] ^= 1
    assert len(decoder.feed(data)) > 0.9 * len(speech)
    with refused("damaged"):
        decoder.finish()


@pytest.mark.parametrize("length", [0, 1, 81, 23200, 23300])
def test_any_length_comes_back_within_half_a_frame(speech, length):
    assert abs(len(codec.decode(live_stream(speech[:length])[0])) - length) <= 80


@pytest.mark.parametrize("level", [0, 0.01])
def test_silence_and_hiss_are_cheap_and_wordless(level):
    data, _ = live_stream(np.random.default_rng(0).normal(0, 1, 96000) * level)
    assert (codec.read_score(data).text, len(data) < 40) == ("", True)


def test_a_finished_encoder_takes_no_more(refused):
    (encoder := codec.Encoder(8000)).finish()
    with refused("bad_option", "finish"):
        encoder.feed([0.0])


def test_the_vocoders_blocks_join_without_a_seam(stream):
    spoken, vocoder = codec.parameters(codec.read_score(stream)), Vocoder()
    frames = len(spoken.f0_hz)
    blocks = [vocoder.speak(frames_of(spoken, slice(a, None)), min(77, frames - a)) for a in range(0, frames, 77)]
    assert np.concatenate(blocks) == pytest.approx(vocode_unlimited(spoken), abs=2e-3)


def test_a_long_score_in_blocks_sounds_as_it_would_whole(stream, monkeypatch):
    long = joined([codec.read_score(stream)] * 3)
    whole = codec.synthesize(long)
    monkeypatch.setattr(block_synthesis, "BLOCK_S", 1.7)
    levels_db = [
        10 * np.log10((x.reshape(-1, 480) ** 2).mean(axis=1) + 1e-9)
        for x in (whole[:192000], codec.synthesize(long)[:192000])
    ]
    assert len(codec.synthesize(long)) == len(whole)
    assert abs(levels_db[0] - levels_db[1]).mean() < 0.7
