"""The files of the static site: the page, the modules that it imports, the models, and a sample note.

index.html, service-worker.js      at the top, since a service worker governs only what lies below it
phovo/page/, phovo/decoder.js, …   as in `web/`
phovo/data/                        the listener's models, as in `codec/data/`
phovo/sender/, phovo/sender.json   the sender's models in parts, and the list of each model's parts
"""

import json
import posixpath
import re
from base64 import b64encode
from hashlib import sha256
from importlib.metadata import distribution
from pathlib import Path

from codec.io.files import read_file

PACKAGE = Path(__file__).parents[1]
DATA = PACKAGE / "data"
LISTENER_MODELS = ("english/tables*.npz", "english/voice.npz", "lpc.npz")
OWN_FOLDER = "phovo"
SENDER_FOLDER = "sender"
INDEX, SERVICE_WORKER = "index.html", "service-worker.js"
# A download resumes at its last whole part. That needs no range requests, and suits hosts that limit a file's size.
PART_BYTES = 1_000_000
_IMPORT = re.compile(r"""(?:\bfrom|\bimport)\s*\(?["'](\.\.?/[^"']+\.js)["']""")
_COMMENT = re.compile(r"/\*\*.*?\*/", re.DOTALL)
_NO_FILES = b"const FILES = {};"  # the line of the service worker that takes the list
_NO_VERSION = b"{version}"  # in both the index and the service worker

Site = dict[str, bytes]  # by path, with forward slashes


def build_site(sample: bytes, sender_models: Site | None = None) -> Site:
    """All files of the site. Without the sender's models, it only listens.

    The service worker comes last, and lists the others, so it changes if any of them does.
    """
    own = page_sources()
    index = own.pop(f"page/{INDEX}")
    service_worker = own.pop(f"page/{SERVICE_WORKER}")
    for pattern in LISTENER_MODELS:
        own |= {f"data/{path.relative_to(DATA).as_posix()}": read_file(path) for path in sorted(DATA.glob(pattern))}
    own |= _in_parts(sender_models or {})
    own["sample.phv"] = sample
    for name in ("LICENSE", "NOTICE"):
        own[f"{name}.txt"] = (distribution("phonetic-vocoder").read_text(f"licenses/{name}") or "").encode()

    site = {f"{OWN_FOLDER}/{name}": content for name, content in own.items()}
    digests = {name: integrity(content) for name, content in site.items()}
    version = sha256(json.dumps(digests).encode() + index + service_worker).hexdigest()[:16].encode()
    site[INDEX] = index.replace(_NO_VERSION, version)
    digests[INDEX] = integrity(site[INDEX])
    listing = f"const FILES = {json.dumps(digests, indent=2)};".encode()
    site[SERVICE_WORKER] = service_worker.replace(_NO_FILES, listing).replace(_NO_VERSION, version)
    return site


def sender_bytes(site: Site) -> int:
    """The size of what only a sender downloads."""
    return sum(len(content) for name, content in site.items() if name.startswith(f"{OWN_FOLDER}/{SENDER_FOLDER}/"))


def page_sources() -> Site:
    """The files of `web/page/`, and the modules that those import at any remove, by their paths in `web/`."""
    web = DATA / "web" if (DATA / "web").is_dir() else PACKAGE.parent / "web"  # in a wheel, or in a clone
    waiting = [path.relative_to(web).as_posix() for path in (web / "page").rglob("[!.]*.*")]
    found: Site = {}
    while waiting:
        name = waiting.pop()
        if name in found:
            continue
        found[name] = read_file(web / name)
        if name.endswith(".js"):
            imports = _IMPORT.findall(_COMMENT.sub("", found[name].decode()))  # a comment imports only types
            waiting += [posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) for path in imports]
    return dict(sorted(found.items()))


def integrity(content: bytes) -> str:
    """A file's digest, in the form of Subresource Integrity, which a browser checks as it fetches."""
    return f"sha256-{b64encode(sha256(content).digest()).decode()}"


def _in_parts(models: Site) -> Site:
    """The models cut into parts that are named by their content, and the list of those. A script stays whole."""
    parts: Site = {}
    listing: dict[str, list[dict[str, str | int]]] = {}
    for name, content in models.items():
        is_script = name.endswith(".js")
        size = len(content) if is_script else PART_BYTES
        listing[name] = []
        for start in range(0, len(content), size):
            part = content[start : start + size]
            path = f"{SENDER_FOLDER}/{sha256(part).hexdigest()[:16]}{'.js' if is_script else '.bin'}"
            parts[path] = part
            listing[name].append({"path": path, "bytes": len(part)})
    return parts | {f"{SENDER_FOLDER}.json": json.dumps(listing).encode()}
