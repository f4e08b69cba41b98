"""Speech by eSpeak NG, a voice that no recogniser here was trained on."""

import io
import os
import shutil
import subprocess

import pytest
import soundfile

needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng") and not os.environ.get("CI"), reason="needs espeak-ng")


def by_espeak(text, voice="en"):
    """The samples and their rate."""
    spoken = subprocess.run(["espeak-ng", "-v", voice, "--stdout", text], check=True, capture_output=True)
    return soundfile.read(io.BytesIO(spoken.stdout))
