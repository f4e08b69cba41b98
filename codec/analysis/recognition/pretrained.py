"""Finding pretrained models on this machine, and downloading them from the Hugging Face hub.

They lie in the hub client's own cache. One that is there is loaded without asking the network.
"""

import hashlib
import os
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from codec.errors import CodecError, printable

MEDIUM_MODEL = "onnx-community/moonshine-base-ONNX"
TINY_MODEL = "onnx-community/moonshine-tiny-ONNX"  # for small machines
LARGE_MODEL = "openai/whisper-small"  # for any language
LARGE_ENGLISH_MODEL = "nvidia/parakeet-ctc-0.6b"  # the one to recommend where `medium` makes too many errors
# The medium recogniser was tuned and measured with these revisions.
REVISIONS = {
    MEDIUM_MODEL: "b1e9b6aae3c3c7298f10c3798393fdf38e8fbbad",
    TINY_MODEL: "a6da1241cd305dcd64eab1edbd615f2bb9aabb95",
}
_ONE_AT_A_TIME = threading.Lock()

# onnxruntime and the hub's client report to their makers, unless these are set when they are first imported.
# Every module that imports one of them, or `transformers`, imports this module first.
os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1")


def cached_folder(name: str, files: Sequence[str]) -> Path | None:
    """The folder of that name, or that model's in the cache if all the files are there.

    This reads the cache's documented layout, since the client's own look-up takes 0.3 s to import.
    """
    if os.path.isdir(name):
        return Path(name)
    from huggingface_hub import constants

    repository = Path(constants.HF_HUB_CACHE, "--".join(["models", *name.split("/")]))
    try:
        revision = REVISIONS.get(name) or (repository / "refs" / "main").read_text()
    except (OSError, ValueError):
        return None
    folder = repository / "snapshots" / revision
    return folder if all(os.path.isfile(folder / file) for file in files) else None


def is_damaged(path: Path) -> bool:
    """Whether a cached file lacks the hash that its link is named by. A file that is no link cannot tell."""
    return path.is_symlink() and not _has_hash(path, path.readlink().name)


def hub_files(name: str) -> list[str]:
    """The names of a model's files on the hub."""
    from huggingface_hub import constants, model_info

    with _asking_hub(name, shows_progress=False):
        info = model_info(name, revision=REVISIONS.get(name), timeout=constants.HF_HUB_ETAG_TIMEOUT)
    return [file.rfilename for file in info.siblings or ()]


def download(name: str, files: Sequence[str], *, shows_progress: bool = False) -> Path:
    """Fetch a model's files in turn, unless they are there and whole, and give its folder. A folder is left alone."""
    if os.path.isdir(name):
        return Path(name)
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    revision = REVISIONS.get(name)
    for file in files:
        with _asking_hub(name, shows_progress):
            folder = cached_folder(name, [file])
            if folder and (folder / file).is_symlink() and not is_damaged(folder / file):
                continue
            # This fails at once without a network, where the download itself would try again for minutes.
            digest = get_hf_file_metadata(hf_hub_url(name, file, revision=revision)).etag or ""
            if folder and not _has_hash(folder / file, digest):
                _remove(folder / file)
            path = Path(hf_hub_download(name, file, revision=revision))
            if _has_hash(path, digest):
                continue
            _remove(path)
        raise CodecError("bad_model", f"{name}: its {file} arrived damaged, and was removed; try again")
    if not (folder := cached_folder(name, files)):
        raise CodecError("bad_model", f"{name}: has changed on the hub since a part of it was fetched; try again")
    return folder


def reason_of(error: Exception) -> str:
    """The first line of another library's error, which may quote a server or a file."""
    return printable(str(error).strip().partition("\n")[0].rstrip(".")) or type(error).__name__


def _has_hash(path: Path, digest: str) -> bool:
    """The hub names a large file by its SHA-256, and a small one as git does. Any other name passes."""
    if not re.fullmatch("[0-9a-f]{40}|[0-9a-f]{64}", digest):
        return True
    start = hashlib.sha256() if len(digest) == 64 else hashlib.sha1(b"blob %d\0" % path.stat().st_size)
    with path.open("rb") as content:
        return hashlib.file_digest(content, lambda: start).hexdigest() == digest


def _remove(path: Path) -> None:
    """Remove a cached file, and the copy behind its links, which the client would otherwise take up again."""
    path.resolve().unlink()
    if path.is_symlink():
        (path.parent / path.readlink()).unlink(missing_ok=True)
        path.unlink()


@contextmanager
def _asking_hub(name: str, shows_progress: bool) -> Iterator[None]:
    """Silence the hub's client, and turn its errors into ours. Its logs and bars are global, so this takes a lock."""
    from huggingface_hub import utils

    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        verbosity = utils.logging.get_verbosity()
        hides_bars = not (shows_progress or utils.are_progress_bars_disabled())
        utils.logging.set_verbosity(utils.logging.CRITICAL)
        if hides_bars:
            utils.disable_progress_bars()
        try:
            yield
        except Exception as error:  # the client and its HTTP library have many
            cause = f"cannot be downloaded, and is no folder: {reason_of(error)}"
            raise CodecError("bad_model", f"{name}: {cause}") from error
        finally:
            utils.logging.set_verbosity(verbosity)
            if hides_bars:
                utils.enable_progress_bars()
