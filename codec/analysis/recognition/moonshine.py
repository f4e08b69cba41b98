"""The medium recogniser's model: Moonshine (Jeffries et al., 2024) on onnxruntime. It needs the `medium` extra."""

import json
import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from codec.analysis.recognition.pretrained import (
    MEDIUM_MODEL,
    REVISIONS,
    TINY_MODEL,
    cached_folder,
    download,
    is_damaged,
    reason_of,
)
from codec.errors import CodecError, needing_extra
from codec.io.loading import LoadedOnce
from codec.nn.network import log_softmax

PACKAGES = ("onnxruntime", "tokenizers", "huggingface_hub")
RATE = 16000
CONFIG, TOKENIZER = "config.json", "tokenizer.json"
ENCODER, DECODER = "onnx/encoder_model_quantized.onnx", "onnx/decoder_model_merged_quantized.onnx"
FILES = (CONFIG, TOKENIZER, ENCODER, DECODER)
BEAM, BEAM_NATS = 4, 7.0  # the most hypotheses, and how far one may lie below the best
TOKENS_A_SECOND, FEWEST_TOKENS = 8, 10  # more than anyone says, and an end to a model that repeats itself
# It gives no text for noise, with a probability of over 0.99. But less surely it does so for some clear speech too.
SURE_OF_SILENCE = -0.02  # the log probability from which that answer is believed
PEAK = 0.5
MARGIN_S = 0.2  # of silence at both ends, without which it drops words


def is_installed() -> bool:
    """Whether the `medium` extra is."""
    return all(map(find_spec, PACKAGES))


def check_installed() -> None:
    """Refuse if the `medium` extra is missing."""
    with needing_extra("medium", "the medium recogniser"):
        for package in PACKAGES:
            import_module(package)


def model_on_machine() -> str | None:
    """The model that serves as `medium` without a download: Moonshine base, or else tiny."""
    if not is_installed():
        return None
    return next((name for name in (MEDIUM_MODEL, TINY_MODEL) if cached_folder(name, FILES)), None)


@LoadedOnce
def load_moonshine(name: str) -> "Moonshine":
    """The model in that folder or of that name on the hub. It is downloaded if it is not on this machine."""
    check_installed()
    folder = cached_folder(name, FILES) or download(name, FILES)
    try:
        for file in FILES:
            if not (folder / file).is_file() or is_damaged(folder / file):  # a damaged model often loads all the same
                raise ValueError(f"its {file} is missing or damaged")
        moonshine = Moonshine(folder)
        if name not in REVISIONS:  # an unknown model may load, and still take other inputs
            moonshine.n_best(np.zeros(RATE // 10))
    except Exception as error:  # onnxruntime and tokenizers have their own
        if os.path.isdir(name):
            advice = f"it must hold {', '.join(FILES)}"
        else:
            recogniser = "medium" if name == MEDIUM_MODEL else f"medium:{name}"
            advice = f"run `phovo models fetch {recogniser}` to repair the download"
        cause = f"is no Moonshine model that can be loaded: {reason_of(error)}"
        raise CodecError("bad_model", f"{name}: {cause}; {advice}") from error
    return moonshine


def fetch(name: str) -> Path:
    """Download the model with a progress bar, or repair it, and check that it loads."""
    check_installed()
    folder = download(name, FILES, shows_progress=True)
    load_moonshine(name)
    return folder


class Moonshine:
    """An encoder-decoder recogniser of English, from a folder that holds FILES."""

    def __init__(self, folder: Path) -> None:
        import onnxruntime
        import tokenizers

        onnxruntime.disable_telemetry_events()  # for Windows, and for a program that imported it before we did
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 4  # only fatal errors
        options.enable_cpu_mem_arena = False
        options.add_session_config_entry("session.disable_quant_qdq", "1")  # or every step unpacks the embeddings again
        self._encoder = onnxruntime.InferenceSession(folder / ENCODER, options, ["CPUExecutionProvider"])
        self._decoder = onnxruntime.InferenceSession(folder / DECODER, options, ["CPUExecutionProvider"])
        self._tokenizer = tokenizers.Tokenizer.from_file(str(folder / TOKENIZER))
        config = json.loads((folder / CONFIG).read_bytes())
        self._start, self._end = config["decoder_start_token_id"], config["eos_token_id"]
        self._empty_past = {
            given.name: np.zeros((1, given.shape[1], 0, given.shape[3]), np.float32)
            for given in self._decoder.get_inputs()
            if given.name.startswith("past_key_values")
        }

    def n_best(self, samples: np.ndarray) -> list[tuple[str, float]]:
        """The likeliest texts of up to 30 s of speech at RATE, each with its log probability, by beam search."""
        sound = np.pad(samples * PEAK / max(abs(samples).max(), 1e-9), round(MARGIN_S * RATE)).astype(np.float32)
        (encoded,) = self._encoder.run(None, {"input_values": sound[None]})
        paths = np.array([[self._start]])  # (hypotheses, tokens so far)
        totals = np.zeros(1)  # their log probabilities
        past = dict(self._empty_past)
        ended: list[tuple[np.ndarray, float]] = []
        for step in range(FEWEST_TOKENS + TOKENS_A_SECOND * len(samples) // RATE):
            log_probabilities, past = self._step(paths[:, -1:], encoded, past, is_first=step == 0)
            if step == 0 and log_probabilities[0, self._end] < SURE_OF_SILENCE:
                log_probabilities[0, self._end] = -np.inf
            extended = totals[:, None] + log_probabilities
            floor = max([extended.max(), *(total for _, total in ended)]) - BEAM_NATS
            parents, tokens = _best_extensions(extended, floor)
            ended += [(paths[parent], extended[parent, self._end]) for parent in parents[tokens == self._end]]
            going_on = np.flatnonzero(tokens != self._end)[:BEAM]
            if not len(going_on):
                break
            parents, tokens = parents[going_on], tokens[going_on]
            paths = np.column_stack([paths[parents], tokens])
            totals = extended[parents, tokens]
            past = {name: x[parents] if ".decoder." in name else x for name, x in past.items()}
        found = sorted(ended or zip(paths, totals, strict=True), key=lambda pair: -pair[1])
        return [(self._tokenizer.decode(path.tolist()), float(total)) for path, total in found]

    def _step(
        self, tokens: np.ndarray, encoded: np.ndarray, past: dict[str, np.ndarray], is_first: bool
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """(hypotheses, vocabulary) of log probabilities for the next token, and the attention's keys and values.

        All hypotheses share those of the encoded speech, which the model broadcasts.
        """
        given = {"input_ids": tokens, "use_cache_branch": np.array([not is_first]), **past}
        logits, *present = self._decoder.run(None, given | {"encoder_hidden_states": encoded})
        pairs = zip(past.items(), present, strict=True)
        kept = {name: new if is_first or ".decoder." in name else old for (name, old), new in pairs}
        return log_softmax(logits[:, -1]), kept


def _best_extensions(totals: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """The hypotheses and tokens of the highest (hypotheses, vocabulary) `totals` above a floor, the best first.

    Twice the beam is taken, so that the beam stays full even if each hypothesis also ends here.
    """
    above = np.flatnonzero(totals > floor)
    best = above[np.argsort(-totals.ravel()[above])[: 2 * BEAM]]
    return np.divmod(best, totals.shape[1])
