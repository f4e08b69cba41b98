"""Check the manual's examples and the bot with `mypy --strict`, against the package that a Python has installed.

usage: python .ci/typed_examples.py PYTHON
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ONE_PROGRAM = {"tutorial"}  # pages whose examples build on each other
WRONG = """import codec
codec.encode([0.0], 16000, mode="lcp")
codec.decode(b"", voice="nueral")
codec.encoed
"""
# The examples' other imports need not be installed or typed. `codec` must be, or WRONG would pass.
SETTINGS = "[mypy]\nstrict = True\n[mypy-soundfile,pyworld,matplotlib.*]\nignore_missing_imports = True\n"


def main(python: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            examples = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
            if page.stem in ONE_PROGRAM:
                examples = ["\n".join(examples)]
            for number, example in enumerate(examples, 1):
                (folder / f"{page.stem}_{number}.py").write_text(example, "utf-8")
        shutil.copy(ROOT / "examples/bot/bot.py", folder)
        (folder / "wrong.py").write_text(WRONG)
        (folder / "mypy.ini").write_text(SETTINGS)
        command = [sys.executable, "-m", "mypy", "--python-executable", python, "."]
        report = subprocess.run(command, cwd=folder, capture_output=True, text=True)

    refused = set(re.findall(r"^(\S+:\d+): error", report.stdout, re.MULTILINE))
    if refused != {"wrong.py:2", "wrong.py:3", "wrong.py:4"}:
        sys.exit(f"mypy should refuse the last three lines of wrong.py alone:\n{report.stdout}{report.stderr}")


if __name__ == "__main__":
    main(sys.argv[1])
