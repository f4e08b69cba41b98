"""docs/tutorial.md runs, draws the pictures that it shows, and what it says of them is true."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import soundfile

import codec

DOCS = Path(__file__).parents[2] / "docs"


def test_the_tutorial(speech, tmp_path, monkeypatch):
    page = (DOCS / "tutorial.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    soundfile.write("note.wav", speech, 16000)
    names = {}
    with plt.rc_context({"backend": "agg"}):
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    plt.close("all")

    shown = set(re.findall(r"\(tutorial/(.*?)\)", page))
    assert shown == {path.name for path in tmp_path.glob("*.png")} == {path.name for path in DOCS.glob("tutorial/*")}
    assert (np.diff(names["distortions"]) < 0).all()
    recorded = names["recorded"].mel_cepstra[:, 1:25]
    errors = {name: ((each.mel_cepstra[:, 1:25] - recorded) ** 2).mean() for name, each in names["generated"].items()}
    assert errors["Our codebook"] < min(errors["No vectors"], errors["The stream"])
    assert names["heard"] == pytest.approx(codec.decode(names["data"]))
