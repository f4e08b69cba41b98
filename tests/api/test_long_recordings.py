"""Recordings of more than one block."""

import numpy as np
import pytest

import codec
from codec.analysis.analyser import Analyser
from codec.analysis.chunks import cut_into_chunks
from codec.bitstream.reader import read_stream
from codec.dsp.features import AnalysisConfig, extract_features
from codec.io.samples import BLOCK, Audio, to_mono
from tests.support.distance import edits


@pytest.fixture(scope="module")
def clips(recordings):
    return [recording.samples(16000) for recording in recordings]


@pytest.fixture(scope="module")
def meeting(clips):
    """Two speakers, for over half a minute each."""
    return np.concatenate([clips[0]] * 8 + [clips[-1]] * 8)


@pytest.fixture(scope="module")
def heard(meeting):
    return codec.analyze(meeting, 16000)


def test_blocks_give_the_frames_that_the_whole_does(meeting):
    whole, parts = (
        extract_features(meeting, AnalysisConfig()),
        list(cut_into_chunks(np.array_split(meeting, 7), AnalysisConfig())),
    )
    assert np.concatenate([part.frames.cepstra for part in parts]) == pytest.approx(whole.cepstra, abs=0.01)
    assert np.mean(abs(np.concatenate([part.frames.f0_hz for part in parts]) - whole.f0_hz) > 1) < 0.002
    assert [part.is_last for part in parts] == [False] * (len(parts) - 1) + [True]


def test_phrase_by_phrase_gives_the_stream_of_the_whole_score(meeting, heard, tables):
    data = codec.encode(meeting, 16000)
    assert data == codec.write_score(heard)
    assert 97 < 8 * len(data) / heard.duration_s <= 100
    assert heard.duration_s == pytest.approx(len(meeting) / 16000, abs=0.005)
    assert 2 <= sum(phrase.symbols["new_speaker"][0] for phrase in read_stream(data, tables).phrases) <= 4


def test_each_speaker_keeps_their_own_pitch(heard):
    told, sent = (codec.parameters(s, voice="hmm").f0_hz for s in (heard, codec.read_score(codec.write_score(heard))))
    for part in (slice(2500), slice(-2500, None)):
        assert np.median(sent[part][sent[part] > 0]) == pytest.approx(np.median(told[part][told[part] > 0]), rel=0.05)


def test_a_long_text_is_followed_to_its_end(meeting, recordings):
    texts = [codec.analyze(r.samples(16000), 16000, text=r.text).text for r in (recordings[0], recordings[-1])]
    text = " ".join([texts[0]] * 8 + [texts[1]] * 8)
    assert codec.read_score(codec.encode(meeting, 16000, text=text)).text == text


def test_a_long_turn_in_packets_keeps_its_words(clips):
    *_, message = map(codec.Receiver().add, codec.encode_packets(np.tile(clips[0], 20), 16000, packet_bytes=200))
    words = codec.analyze(np.tile(clips[0], 4), 16000).text.split() * 5
    assert message.complete and edits(words, message.score.text.split()) < 0.2 * len(words)


@pytest.mark.parametrize("is_silent", [False, True])
def test_only_minutes_of_an_endless_recording_are_read_for_its_first_phrase(speech, model, is_silent):
    def endless():
        for count in range(999):
            assert count * len(speech) < 1200 * 16000  # each stage works a few blocks ahead
            yield speech[:, None] * (not is_silent)

    assert next(Analyser(model).scores(Audio(16000, endless()))).duration_s >= 10


def test_a_call_with_a_speaker_on_each_side_keeps_both(speech):
    turn = np.resize(speech, 2 * BLOCK)
    first, second = np.split(to_mono(np.c_[np.r_[turn, 0 * turn], np.r_[0 * turn, turn]]), 2)
    assert min(first @ turn, second @ turn) > 0.7 * (turn @ turn)


@pytest.mark.parametrize("options", [{}, {"stream_format": 0, "bitrate": 300}])
def test_many_cores_give_the_bytes_of_one(recordings, options, monkeypatch):
    meeting = np.resize(np.concatenate([recording.samples(16000) for recording in recordings]), 65 * 16000)
    monkeypatch.setattr("codec.io.threads.usable_cores", lambda: 1)
    alone = codec.encode(meeting, 16000, **options)
    monkeypatch.setattr("codec.io.threads.usable_cores", lambda: 4)
    assert codec.encode(meeting, 16000, **options) == alone
