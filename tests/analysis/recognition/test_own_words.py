"""A vocabulary with each recogniser, call signs in a text, and the shown line given back as one."""

import subprocess
from itertools import islice, product

import pytest
import soundfile

import codec
from codec.cli import main
from tests.support.distance import said
from tests.support.espeak import needs_espeak

# No recogniser would spell the last of these so by itself.
VOCABULARY = ["Issaquah", "KD7XYZ", "Mount Si = mount sigh", "Xqzt = S N OW0 K W AA1 L M IY0"]
CALL = "this is kilo delta seven x ray yankee zulu near"
WRITTEN = "this is KD7XYZ near Xqzt"


@pytest.fixture(scope="module")
def call():
    return codec.synthesize(codec.compose(f"{CALL} [s-n-ow-k-w-aa-l-m-iy]"))


@pytest.mark.parametrize("recognizer", ["builtin", "medium", "large"])
def test_each_recogniser_hears_a_vocabularys_words(call, medium, proposing, recognizer):
    proposing("This is Kilo Delta 7 X-ray Yankee Zulu near Snuqualmy.")
    assert codec.analyze(call, 16000, recognizer=recognizer, vocabulary=VOCABULARY).text == WRITTEN


@pytest.mark.parametrize(("stream_format", "text"), [(0, f"{CALL} [s-n-ow-k-w-aa-l-m-iy]"), (1, WRITTEN)])
def test_the_receiver_needs_no_list(call, stream_format, text):
    sent = codec.analyze(call, 16000, vocabulary=VOCABULARY)
    options = {"vocabulary": VOCABULARY, "stream_format": stream_format}
    *_, message = map(codec.Receiver().add, codec.encode_packets(call, 16000, **options))
    for received in (codec.read_score(codec.encode(call, 16000, **options)), message.score):
        assert (received.text, said(received)) == (text, said(sent))


def test_a_live_encoder_takes_a_vocabulary(call):
    """Only the vocabulary can have given it these stresses, and this spelling."""
    encoder = codec.Encoder(16000, vocabulary=["Xqzt = S N OW2 K W AA2 L M IY2"])
    received = codec.read_score(encoder.feed(call) + encoder.finish())
    assert [phone.stress for phone in received.phones if phone.symbol != "pause"][-9:] == [0, 0, 2, 0, 0, 2, 0, 0, 2]
    assert received.words[-1].spelling == "Xqzt"


def test_a_text_is_pronounced_as_the_vocabulary_says():
    speech = codec.synthesize(codec.compose("mount sigh near [s-n-ow-k-w-aa-l-m-iy]"))
    heard = codec.analyze(speech, 16000, text="Mount Si, near Xqzt", vocabulary=VOCABULARY)
    assert heard.text == "mount si near Xqzt"
    assert said(heard)[4:6] == ["S", "AY"]


def test_a_thousand_entries_find_their_word_and_leave_the_others_alone(call):
    syllables = [f"{onset} {vowel}" for onset, vowel in product("B D G K M P".split(), "AA IY UW".split())]
    others = (f"name{n} = {' '.join(parts)}" for n, parts in enumerate(product(syllables, repeat=3)))
    vocabulary = [*islice(others, 0, 5 * (1000 - len(VOCABULARY)), 5), *VOCABULARY]
    assert len(vocabulary) == 1000
    assert codec.analyze(call, 16000, vocabulary=vocabulary).text == WRITTEN


def test_the_command_reads_a_vocabulary_and_never_writes_over_it(call, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("call.wav", call, 16000)
    (tmp_path / "ours.txt").write_text("\n".join(VOCABULARY))
    assert main(["encode", "call.wav", "ours.txt", "--vocabulary", "ours.txt"]) == 1
    assert main(["encode", "call.wav", "call.phv", "--vocabulary", "ours.txt"]) == 0
    assert capsys.readouterr().err.replace("~", "").endswith(f"{WRITTEN}\n")


@pytest.mark.parametrize("options", [{"recognizer": "gaussian"}, {"mode": "reference"}, {"mode": "lpc"}])
def test_what_finds_no_words_refuses_a_vocabulary(refused, call, options):
    with refused("bad_option", "no vocabulary"):
        codec.encode(call, 16000, vocabulary=["Tolt"], **options)


@needs_espeak
@pytest.mark.parametrize(
    ("typed", "spoken"),
    [
        ("10T ET 1527 5049", "one zero tango echo tango one five two seven five zero four niner"),
        ("At 10T ET 1527 5049", "at ten tango echo tango one five two seven five zero four nine"),
        ("KD7XYZ, this is W1AW", "kilo delta seven x ray yankee zulu this is whiskey one alpha whiskey"),
    ],
)
def test_a_typed_code_matches_its_nato_spelling(tmp_path, typed, spoken):
    subprocess.run(["espeak-ng", "-v", "en-us", "-s", "150", "-w", tmp_path / "said.wav", spoken], check=True)
    score = codec.analyze(*soundfile.read(tmp_path / "said.wav"), text=typed)
    assert codec.read_score(codec.write_score(score, stream_format=0)).text == spoken


@pytest.mark.parametrize(
    "line",
    [
        "41 bytes: this~ is kilo delta~ seven x ray yankee zulu~ near [s-n-ow-k-w-aa-l-m-iy]~",
        f"52 characters in 2 packets: {CALL} [s-n-ow-k-w-aa-l-m-iy]",
        f"{CALL.title()}~, [s-n-ow-k-w-aa-l-m-iy]?",
    ],
)
def test_a_shown_line_is_a_text_with_its_marks_and_escapes(call, tmp_path, line):
    soundfile.write(note := tmp_path / "call.wav", call, 16000)
    assert main(["encode", str(note), str(tmp_path / "call.phv"), "--text", line, "--strict"]) == 0
    assert codec.read_score((tmp_path / "call.phv").read_bytes()).text == f"{CALL} [s-n-ow-k-w-aa-l-m-iy]"


def test_the_line_that_encode_shows_can_be_mended_and_given_back(call, tmp_path, capsys):
    soundfile.write(note := tmp_path / "call.wav", call, 16000)
    assert main(encode := ["encode", str(note), str(tmp_path / "call.phv")]) == 0
    mended = capsys.readouterr().err.splitlines()[-1].replace(" seven", " sevin")
    assert main([*encode, "--text", mended, "--strict"]) == 0
    given, shown = (line.replace("~", "").split()[2:] for line in (mended, capsys.readouterr().err))
    assert shown == given and "sevin" in shown
