"""What a service builds on: exported types, warnings with codes, PCM bytes, and the example bot."""

import asyncio
import inspect
import io
import pickle
import re
import runpy
import typing
import warnings
from pathlib import Path

import numpy as np
import pytest
import soundfile

import codec
from codec.api.decoder_options import BuiltInVoice
from codec.bitstream.modes import MODES, ModeName
from codec.synthesis.voices.registry import VOICES

ROOT = Path(__file__).parents[2]


def public_functions():
    for name in codec.__all__:
        item = getattr(codec, name)
        members = [each for key, each in vars(item).items() if key[0] != "_"] if inspect.isclass(item) else [item]
        for member in members:
            function = getattr(member, "fget", None) or getattr(member, "__func__", member)
            if inspect.isfunction(function):
                yield function


def classes_in(hint):
    if typing.get_origin(hint) is None:
        return [hint] if inspect.isclass(hint) else []
    return [found for part in typing.get_args(hint) for found in classes_in(part)]


def test_every_type_that_a_public_function_returns_is_exported():
    hints = [typing.get_type_hints(function)["return"] for function in public_functions()]
    ours = {kind.__name__ for hint in hints for kind in classes_in(hint) if kind.__module__.startswith("codec.")}
    assert {"Link", "Message", "Parameters", "Score"} <= ours <= set(codec.__all__)


def test_the_literals_are_the_modes_and_voices():
    assert set(typing.get_args(ModeName)) == set(MODES)
    assert set(typing.get_args(BuiltInVoice)) == set(VOICES)


def test_a_warning_has_a_code_points_at_the_caller_and_comes_each_time():
    with warnings.catch_warnings(record=True, action="default") as caught:
        for _ in range(2):
            line = inspect.currentframe().f_lineno + 1
            codec.compose("Go north ☃.")
    assert [(each.message.code, each.filename, each.lineno) for each in caught] == [("left_out", __file__, line)] * 2
    copy = pickle.loads(pickle.dumps(caught[0].message))
    assert (copy.code, str(copy)) == ("left_out", str(caught[0].message))


def test_a_warning_can_still_be_filtered_by_the_callers_module():
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", category=codec.CodecWarning, module=re.escape(__name__))
        assert codec.compose("Go north ☃.").text == "go north"


def test_the_documented_warning_codes_are_those_given():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "codec").rglob("*.py"))
    section = (ROOT / "docs/api.md").read_text("utf-8").split("## Warnings")[1].split("\n## ")[0]
    assert set(re.findall(r'\bwarn\(\s*"(\w+)",', source)) == set(re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE))
    assert "warnings.warn(" not in source


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_pcm_bytes_cut_anywhere_give_the_stream_of_their_samples(speech, kind):
    samples = np.round(speech[:16000] * 32767).astype("<i2")
    whole = codec.Encoder(16000, mode="lpc")
    expected = whole.feed(samples) + whole.finish()

    encoder = codec.Encoder(16000, mode="lpc")
    pcm = samples.tobytes()
    pieces = [encoder.feed(kind(pcm[start : start + 333])) for start in range(0, len(pcm), 333)]
    assert b"".join(pieces) + encoder.finish() == expected


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_other_functions_do_not_take_pcm_bytes_for_8_bit_samples(refused, kind):
    for function in (codec.encode, codec.encode_packets, codec.analyze, codec.extract_parameters):
        with refused("bad_audio", "frombuffer"):
            function(kind(bytes(3200)), 16000)


def test_a_file_that_was_not_rewound_and_an_impossible_name_are_refused_with_their_causes(refused):
    file = io.BytesIO()
    soundfile.write(file, np.zeros(160), 16000, format="WAV")
    file.seek(0, io.SEEK_END)
    with refused("bad_audio", "seek(0)"):
        codec.read_audio(file)
    with refused("unreadable", "cannot be a file's name"):
        codec.read_audio("memo\0.wav")


def test_a_sender_that_is_a_numpy_number_is_saved(stream):
    receiver = codec.Receiver()
    receiver.add(stream, sender=(np.int64(7), np.float32(0.5)))
    assert codec.Receiver.from_json(receiver.to_json()).add(stream, sender=(7, 0.5)).repeated


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "OGG"])
def test_a_live_encoder_does_not_take_a_file_for_pcm(refused, kind):
    file = io.BytesIO()
    soundfile.write(file, np.zeros(160), 16000, format=kind)
    with refused("bad_audio", "read_audio"):
        codec.Encoder(16000, mode="lpc").feed(file.getvalue())


def test_a_scores_json_is_not_taken_for_a_later_receivers(score, refused):
    with refused("damaged", "Receiver.to_json"):
        codec.Receiver.from_json(score.to_json())


@pytest.fixture(scope="module")
def bot():
    return runpy.run_path(str(ROOT / "examples/bot/bot.py"))


@pytest.fixture(scope="module")
def opus(speech):
    file = io.BytesIO()
    soundfile.write(file, speech, 16000, format="OGG", subtype="OPUS")
    return file.getvalue()


@pytest.fixture(scope="module")
def packets(opus):
    return codec.encode_packets(*codec.read_audio(opus))


def posted(bot, state, packets):
    """What a bot posts, from its start until it has nothing left to wait for."""

    async def listen():
        chat = asyncio.Queue()
        async with asyncio.TaskGroup() as tasks:
            listener = bot["Bot"](state, chat.put, tasks, wait_s=0.01)
            for packet in packets:
                listener.on_packet(packet, "Ann")
        return [chat.get_nowait() for _ in range(chat.qsize())]

    return asyncio.run(listen())


def test_the_bot_carries_a_voice_message_there_and_back(bot, opus, score):
    heard = asyncio.run(bot["there_and_back"](opus))
    assert "old bridge" in heard.caption.replace("~", "")
    about = soundfile.info(io.BytesIO(heard.opus))
    assert about.subtype == "OPUS"
    assert about.duration == pytest.approx(score.duration_s, abs=0.5)


def test_the_bot_refuses_a_voice_message_that_is_no_sound(bot, refused, tmp_path):
    listener = bot["Bot"](tmp_path / "state.json", asyncio.Queue().put, asyncio.TaskGroup())
    with refused("bad_audio"):
        asyncio.run(listener.on_voice_message(b"hello"))


def test_the_bot_posts_a_whole_note_and_none_of_its_parts(bot, packets, tmp_path):
    assert len(packets) > 1
    (whole,) = posted(bot, tmp_path / "state.json", packets)
    assert "[…]" not in whole.caption


def test_the_bot_posts_what_arrived_of_a_note_and_after_a_restart_the_whole_note_once(bot, packets, tmp_path):
    state = tmp_path / "state.json"
    *early, last = packets
    (partial,) = posted(bot, state, early)
    assert "[…]" in partial.caption

    (whole,) = posted(bot, state, [last, last])
    assert whole.caption.replace("~", "") == " ".join(codec.read_score(packet).text for packet in packets)
    assert posted(bot, state, packets) == []
