"""A pretrained recogniser such as Whisper, which proposes the words. It needs the `large` extra."""

import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from codec.analysis.recognition.pretrained import cached_folder, download, hub_files, reason_of
from codec.dsp.resampling import resample
from codec.errors import CodecError, needing_extra
from codec.io.loading import LoadedOnce

TOKENS_A_SECOND, FEWEST_TOKENS = 10, 16  # more than anyone says; the limit stops a model that loops
PEAK = 0.5  # the amplitude that the samples are normalised to
# The files of a hub model. Its weights come in either format, whole or as shards with an index.
SETTINGS = re.compile(r"[\w.-]+\.(json|txt|model)")
WEIGHTS = ("model.safetensors", "model.safetensors.index.json", "pytorch_model.bin", "pytorch_model.bin.index.json")
_ONE_AT_A_TIME = threading.Lock()


def propose_words(samples: np.ndarray, sample_rate: int, name: str, language: str = "en") -> str:
    """Transcribe up to 30 s of speech, greedily. `name` is a model on the Hugging Face hub, or a folder."""
    recogniser = load_recogniser(name)
    options = {}
    if recogniser.model.can_generate():
        generation = {"num_beams": 1, "max_new_tokens": FEWEST_TOKENS + TOKENS_A_SECOND * len(samples) // sample_rate}
        options["generate_kwargs"] = generation | _language_options(recogniser.model.generation_config, name, language)
    normalised = samples * PEAK / max(abs(samples).max(), 1e-9)
    sound = resample(normalised, sample_rate, recogniser.feature_extractor.sampling_rate)
    with _quietly():
        return str(recogniser(sound.astype(np.float32), **options)["text"])


def _language_options(config: Any, name: str, language: str) -> dict[str, Any]:
    """What tells a multilingual model which language to transcribe."""
    if not getattr(config, "is_multilingual", False):
        return {}
    known = getattr(config, "lang_to_id", ())
    if known and f"<|{language}|>" not in known:
        raise CodecError("bad_option", f"{name}: does not know the language {language!r}")
    return {"language": language, "task": "transcribe"}


@LoadedOnce
def load_recogniser(name: str) -> Any:
    """The `transformers` pipeline for that model, on the CPU. The latest one stays in memory."""
    with needing_extra("large", "the large recogniser"):
        import torch
        import transformers
    folder = local_folder(name) or _download(name, shows_progress=False)
    dtype = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
    try:
        with _quietly():
            return transformers.pipeline(
                "automatic-speech-recognition", str(folder), device="cpu", dtype=dtype, trust_remote_code=False
            )
    except Exception as error:  # the file formats and each architecture have their own
        advice = "" if os.path.isdir(name) else f"; run `phovo models fetch large:{name}` to repair the download"
        cause = f"is no speech recogniser that can be loaded: {reason_of(error)}"
        raise CodecError("bad_model", f"{name}: {cause}{advice}") from error


def is_installed() -> bool:
    """Whether the `large` extra is."""
    return all(map(find_spec, ("torch", "transformers")))


def local_folder(name: str) -> Path | None:
    """The model's folder, if its weights are on this machine. Loading from there does not ask the network."""
    return next(filter(None, (cached_folder(name, ["config.json", weights]) for weights in WEIGHTS)), None)


def fetch(name: str) -> Path:
    """Download the model with a progress bar, or repair it, and check that it loads."""
    with needing_extra("large", "the large recogniser"):
        import_module("transformers")
    folder = Path(name) if os.path.isdir(name) else _download(name, shows_progress=True)
    load_recogniser(name)
    return folder


def _download(name: str, shows_progress: bool) -> Path:
    """Fetch one format of the weights, and those last, so that a model that has them lacks nothing."""
    files = hub_files(name)
    if not (weights := next((file for file in WEIGHTS if file in files), None)):
        raise CodecError("bad_model", f"{name}: is no speech recogniser that can be loaded: it has no {WEIGHTS[0]}")
    stem, extension, *index = weights.split(".")
    shards = [file for file in files if index and re.fullmatch(rf"{stem}-\d+-of-\d+\.{extension}", file)]
    settings = [file for file in files if SETTINGS.fullmatch(file) and file not in WEIGHTS]
    return download(name, [*settings, *shards, weights], shows_progress=shows_progress)


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence the logs, warnings and progress bars of `transformers`. Those are global, so it takes a lock."""
    from transformers.utils import logging

    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        verbosity, had_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
        logging.set_verbosity(logging.CRITICAL)
        logging.disable_progress_bar()
        try:
            yield
        finally:
            logging.set_verbosity(verbosity)
            if had_bars:
                logging.enable_progress_bar()
