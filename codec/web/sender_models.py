"""What the page needs to send, beyond its own sources: Moonshine, onnxruntime-web, and three of the package's models.

Moonshine lies in the hub client's cache, where the medium recogniser finds it too. onnxruntime-web comes from npm, and
is kept among that client's assets, so `HF_HOME` moves both.
"""

import shutil
import subprocess
import tarfile
from base64 import b64encode
from hashlib import sha512
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from codec.analysis.recognition import moonshine
from codec.analysis.recognition.pretrained import MEDIUM_MODEL, cached_folder, is_damaged
from codec.errors import CodecError, printable
from codec.io.files import make_folder, read_file, write_file
from codec.web.site import DATA, Site

OWN_MODELS = ("english/recogniser.npz", "english/commands.npz", "english/spelling.npz")
RUNTIME = "onnxruntime-web"
RUNTIME_VERSION = "1.31.1"
RUNTIME_DIGEST = "sha512-5GeH+bWQ+HxM10z7erGlsWqryrwMbSvm/1tkIsKTT48g0fI19VXVVC435t4t7VsPdSQeS7NmuZPXrQ73k82URw=="
# By the names under which the page asks for them. Many hosts would not send an .mjs file as JavaScript.
RUNTIME_FILES = {
    "onnxruntime.js": "package/dist/ort.wasm.bundle.min.mjs",
    "onnxruntime.wasm": "package/dist/ort-wasm-simd-threaded.wasm",
}


def fetch(name: str = MEDIUM_MODEL) -> Path:
    """Download that Moonshine and the runtime, unless they are here and whole. Give the runtime's folder."""
    moonshine.check_installed()
    archive = _runtime_archive()
    if not _is_whole(archive):
        _download_runtime(archive)
    moonshine.fetch(name)
    return archive.parent


def sender_models(name: str = MEDIUM_MODEL) -> Site | None:
    """The files that a sender needs, with that Moonshine, or None if any is not on this machine. Nothing is fetched."""
    if not find_spec("huggingface_hub"):
        return None
    archive = _runtime_archive()
    folder = cached_folder(name, moonshine.FILES)
    if not folder or not archive.is_file():
        return None
    damaged = [folder / file for file in moonshine.FILES if is_damaged(folder / file)]
    if not _is_whole(archive):
        damaged.append(archive)
    if damaged:
        raise CodecError("bad_model", f"{damaged[0]}: is damaged; run `{fetch_command(name)}` to repair it")

    models = {file: read_file(DATA / file) for file in OWN_MODELS}
    models |= {f"moonshine/{file}": read_file(folder / file) for file in moonshine.FILES}
    with tarfile.open(archive) as package:
        for own_name, member in RUNTIME_FILES.items():
            content = package.extractfile(member)
            assert content, "the pinned package holds this file"
            models[own_name] = content.read()
    return models


def fetch_command(name: str) -> str:
    return "phovo models fetch page" if name == MEDIUM_MODEL else f"phovo models fetch page:{name}"


def _runtime_archive() -> Path:
    from huggingface_hub import constants

    return Path(constants.HF_ASSETS_CACHE) / "phonetic-vocoder" / f"{RUNTIME}-{RUNTIME_VERSION}.tgz"


def _is_whole(archive: Path) -> bool:
    if not archive.is_file():
        return False
    return f"sha512-{b64encode(sha512(read_file(archive)).digest()).decode()}" == RUNTIME_DIGEST


def _download_runtime(archive: Path) -> None:
    """`npm pack` downloads the package from the user's own registry. It installs nothing, and runs none of its code."""
    npm = shutil.which("npm")
    if not npm:
        raise CodecError("bad_model", f"{RUNTIME}: is fetched by npm, which is not on the path; install Node.js")
    with TemporaryDirectory() as scratch:
        command = [npm, "pack", f"{RUNTIME}@{RUNTIME_VERSION}", "--ignore-scripts", "--loglevel=error"]
        finished = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace", check=False)
        if finished.returncode:
            cause = printable(finished.stderr.strip().partition("\n")[0])
            raise CodecError("bad_model", f"{RUNTIME}: cannot be downloaded: {cause}")
        packed = Path(scratch) / archive.name
        if not _is_whole(packed):
            raise CodecError("bad_model", f"{RUNTIME}: arrived damaged, or is not the pinned release; try again")
        make_folder(archive.parent)
        write_file(archive, read_file(packed))
