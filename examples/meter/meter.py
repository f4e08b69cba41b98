"""A talking meter: it hears a command, and reads a value aloud."""

import argparse
import json
import random
import subprocess
import sys
from pathlib import Path

import soundfile

import codec

HERE = Path(__file__).parent
PHOVO = [sys.executable, "-m", "codec.cli"]
LARGEST = 999.99


def measure(unit: str) -> float:
    """Put your instrument here."""
    return random.uniform(0, LARGEST)


def answer_to(command: dict) -> str:
    if command["rule"] == "read":
        value = round(measure(unit := command["tags"][0]), 2)
        return f"{value:.2f} {unit}" if 0 <= value <= LARGEST else "out of range"
    return {"start": "measuring started", "stop": "measuring stopped"}.get(command["rule"], "please say that again")


def record(text: str, path: Path) -> Path:
    """It is synthesised, unless someone has recorded it already."""
    if not path.exists():
        soundfile.write(path, codec.synthesize(codec.compose(text, speed=0.8)), 16000)
    return path


def build_voice(prompts: Path, units: Path) -> None:
    prompts.mkdir(parents=True, exist_ok=True)
    for number, text in enumerate((HERE / "prompts.txt").read_text().splitlines(), 1):
        record(text, prompts / f"{number}.wav").with_suffix(".txt").write_text(text)
    subprocess.run([*PHOVO, "units", "build", prompts, units, "--grammar", HERE / "answers.jsgf"], check=True)


def main(folder: Path, source: list[str]) -> int:
    if not (units := folder / "meter.phvu").exists():
        build_voice(folder / "prompts", units)
    source = source or [str(record("What is the voltage?", folder / "command.wav"))]
    listen = [*PHOVO, "listen", "--grammar", str(HERE / "commands.jsgf"), "--format", "json", *source]
    with subprocess.Popen(listen, stdout=subprocess.PIPE) as ear:
        for number, command in enumerate(map(json.loads, ear.stdout or ()), 1):
            answer, sound = answer_to(command), folder / f"answer-{number}.wav"
            subprocess.run([*PHOVO, "units", "say", units, answer, sound], check=True, stdin=subprocess.DEVNULL)
            print(f"{command['text'] or '(no command)'} -> {answer}", flush=True)
    return ear.returncode


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the voice, its prompts, and the answers")
    parser.add_argument("source", nargs=argparse.REMAINDER, help="as for phovo listen (default: a synthesised command)")
    arguments = parser.parse_args()
    sys.exit(main(arguments.folder.absolute(), arguments.source))
