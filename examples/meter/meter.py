"""A talking meter: it hears a command, and reads a value aloud.

    python meter.py FOLDER [phovo listen's arguments]

The answers go into FOLDER as answer-1.wav and so on. Without more arguments, it hears a synthesised command.
"""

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
    """Synthesised. A person's own recordings sound better."""
    soundfile.write(path, codec.synthesize(codec.compose(text, speed=0.8)), 16000)
    return path


def build_voice(prompts: Path, units: Path) -> None:
    prompts.mkdir(parents=True, exist_ok=True)
    for number, text in enumerate((HERE / "prompts.txt").read_text().splitlines()):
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
    sys.exit(main(Path(sys.argv[1]).absolute(), sys.argv[2:]) if sys.argv[1:] else __doc__)
