# mypy: allow-untyped-defs
"""A fuzzing target that refused even good input would never find anything."""

import pytest

import codec
from bench.robustness import fuzz


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_a_target_accepts_its_first_seed(target):
    assert fuzz.TARGETS[target](fuzz.seeds(target)[0]) is None


def test_an_lpc_stream_reaches_the_decoder(speech, monkeypatch):
    data, decoded = codec.encode(speech[:4000], 16000, mode="lpc"), []
    monkeypatch.setattr(codec, "decode", lambda data, **options: decoded.append(data) or speech)
    fuzz.stream(data)
    assert decoded == [data]
