"""What a release makes of the stored files. This runs on c47e006 too, which wrote `stored/answers.json` with it."""

import json
import sys
from dataclasses import asdict
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import soundfile

import codec

STORED = Path(__file__).with_name("stored")
LATER = STORED.with_name("stored-d9003e4")  # that commit wrote these, and their answers with `of_later_file`
MODEL, PROFILE = STORED / "model", STORED / "speaker.phvp"
CLIP = Path(__file__).parents[1] / "clips" / "bridge.flac"
TEXT = "The old bridge is closed, so we shall cross by the ferry at noon."


def phovo(*words):
    """Run the installed command, in this process."""
    before, sys.argv = sys.argv, ["phovo", *map(str, words)]
    try:
        assert entry_points(group="console_scripts")["phovo"].load()() == 0, words
    finally:
        sys.argv = before


def levels_db(sound):
    """For each 100 ms, in the bands below 500 Hz, up to 2 kHz and above, down to 40 dB below the loudest."""
    power = abs(np.fft.rfft(sound[: len(sound) // 1600 * 1600].reshape(-1, 1600) * np.hanning(1600))) ** 2
    bands = np.add.reduceat(power.astype(float), [0, 50, 200], axis=1)
    return (10 * np.log10(bands + 1e-4 * bands.max())).tolist()


def of_sound(sound):
    return {"samples": len(sound), "levels_db": levels_db(sound)}


def of_parameters(score, **options):
    spoken = codec.parameters(score, **options)
    return {"f0_hz": spoken.f0_hz[::20].tolist(), "mel_cepstra": spoken.mel_cepstra[::40].tolist()}


def of_score(score, **options):
    """Its fields, with the transfer vectors as the reference voice speaks them, since that voice never changes."""
    return {
        "phones": [asdict(phone) for phone in score.phones],
        "words": [asdict(word) for word in score.words],
        "transfers": [[one.start_s, one.end_s, len(one.vector), len(one.matrix)] for one in score.transfers],
        "profile": score.profile,
        "parameters": of_parameters(score, voice="reference", **options),
    }


def of_stream(name, model=None, profile=None, folder=STORED):
    data = (folder / name).read_bytes()
    facts = {"sound": of_sound(codec.decode(data, voice="reference", model=model, profile=profile))}
    if "lpc" not in name:
        facts["score"] = of_score(codec.read_score(data, model=model), model=model, profile=profile)
    return facts if name.endswith(".txt") else facts | {"bits": codec.bit_budget(data, model=model)}


def of_later_file(name):
    if name.endswith(".json"):
        return of_score(codec.Score.from_json((LATER / name).read_bytes()))
    return of_stream(name, profile=LATER / "speaker.phvp" if "profile" in name else None, folder=LATER)


def of_packets():
    receiver = codec.Receiver(checksum=True)
    *_, message = (receiver.add(path.read_bytes()) for path in sorted(STORED.glob("packet-*.phv"), reverse=True))
    return {"id": message.id, "complete": message.complete, "score": of_score(message.score)}


def written_by(*words, to):
    """What the command writes to the file that it is given last, in the current folder."""
    phovo(*words, to)
    return json.loads(Path(to).read_bytes()) if to.endswith(".json") else of_sound(soundfile.read(to)[0])


def of_inventory():
    score, voice = codec.read_score((STORED / "phonetic.phv").read_bytes()), STORED / "voice.phvi"
    return {"parameters": of_parameters(score, voice=voice), "sound": of_sound(codec.synthesize(score, voice=voice))}


def of_language():
    """No public function shows a language short of training with it."""
    from codec.language.definition import load_language

    language = load_language(STORED / "language.toml").with_lexicon(STORED / "lexicon.txt")
    words = language.words_of("Cinema, taxi [cough] 21 mina; samsi 7")
    return {"phones": list(language.phones.symbols), "words": [[word, language.pronounce(word)] for word in words]}


def of_model():
    """Its trees, lexicon, added pronunciation and G2P make a score, and its voice network speaks that."""
    score = codec.compose("The old phovo is by the shelly bridge.", model=MODEL)
    return {"score": of_score(score, model=MODEL), "neural": of_parameters(score, voice="neural", model=MODEL)}


STREAMS = "phonetic.phv fine.phv reference.phv lpc.phv live.phv lpc-live.phv armour.txt armoured-packets.txt".split()
EXACT = {
    **{name: lambda name=name: of_stream(name) for name in STREAMS},
    "packets": of_packets,
    "packets end to end": lambda: written_by("decode", STORED / "packets.phv", "--voice", "reference", to="a.wav"),
    "profile": lambda: of_stream("with-profile.phv", profile=PROFILE),
    "analysed score": lambda: of_score(codec.Score.from_json((STORED / "analysed.json").read_bytes())),
    "received score": lambda: of_score(codec.Score.from_json((STORED / "received.json").read_bytes())),
    "unit file": lambda: written_by("units", "say", STORED / "voice.phvu", "the small ferry", to="a.wav"),
    "inventory": of_inventory,
    "language": of_language,
    "model": of_model,
    "the model's stream": lambda: of_stream("with-model.phv", model=MODEL),
    "inspect": lambda: written_by("inspect", STORED / "with-profile.phv", "--output", to="a.json"),
    "inspect packets": lambda: written_by("inspect", STORED / "packets.phv", "--output", to="a.json"),
    "inspect lpc": lambda: written_by("inspect", STORED / "lpc.phv", "--output", to="a.json"),
}


def heard_by_the_stored_model(recognizer):
    score = codec.analyze(*soundfile.read(CLIP), recognizer=recognizer, model=MODEL)
    return [phone.symbol for phone in score.phones]


def by_the_default_voice():
    return of_sound(codec.decode((STORED / "phonetic.phv").read_bytes()))


def aligned():
    return written_by("align", CLIP, TEXT, "--output", to="a.json")


LOOSE = {
    "builtin": lambda: heard_by_the_stored_model("builtin"),
    "gaussian": lambda: heard_by_the_stored_model("gaussian"),
    "default voice": by_the_default_voice,
    "align": aligned,
}
LISTEN = ["listen", CLIP, "--grammar", STORED / "grammar.jsgf", "--format", "json"]
LISTENERS = {"shipped": [], "stored": ["--model", MODEL, "--tolerance", "100"]}
