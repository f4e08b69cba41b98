"""Writing the site into a folder that may hold an earlier version of it, and other people's files.

A record beside the site has the digest of each file that was written. Only a file that still has that digest is ever
replaced or removed.
"""

import json
import os
from pathlib import Path

from codec.errors import CodecError
from codec.io.files import make_folder, read_file, write_file
from codec.web.site import OWN_FOLDER, Site, integrity

RECORD = f"{OWN_FOLDER}/written.json"


def write_site(site: Site, folder: Path, force: bool = False) -> None:
    """Write the site's files, and remove those that only its last version had.

    If another's file is in the way, none is written, unless `force` has it replaced.
    """
    recorded = _recorded(folder / RECORD)
    if recorded is None and not force:
        raise _in_the_way(folder / RECORD)
    recorded = recorded or {}
    digests = {name: integrity(content) for name, content in site.items()}
    present = {name: _digest_at(folder / name) for name in {*digests, *recorded}}
    for name, digest in digests.items():
        is_foreign = present[name] not in (None, digest, recorded.get(name))
        if is_foreign and not (force and os.path.isfile(folder / name)):
            raise _in_the_way(folder / name)
    for name, content in site.items():
        if present[name] != digests[name]:
            make_folder((folder / name).parent)
            write_file(folder / name, content)
    for name in recorded.keys() - digests.keys():
        if present[name] == recorded[name]:
            _remove(folder / name)
    write_file(folder / RECORD, json.dumps(digests, indent=2).encode())


def _recorded(path: Path) -> dict[str, str] | None:
    """The digests of the files that were written last time, or None if the file is no such record.

    Names that lead out of the folder are passed over.
    """
    if not os.path.lexists(path):
        return {}
    try:
        digests = json.loads(read_file(path))
        if all(digest.startswith("sha256-") for digest in digests.values()):
            return {name: digest for name, digest in digests.items() if _is_within(Path(name))}
    except (ValueError, AttributeError):
        pass
    return None


def _is_within(path: Path) -> bool:
    return not path.anchor and ".." not in path.parts


def _digest_at(path: Path) -> str | None:
    """The digest of a file; an empty string for anything else, such as a folder; or None if nothing is there."""
    if not os.path.lexists(path):
        return None
    return integrity(read_file(path)) if os.path.isfile(path) else ""


def _remove(path: Path) -> None:
    try:
        path.unlink()
    except OSError as error:
        raise CodecError("unwritable", f"{path}: cannot be removed: {error.strerror}") from error


def _in_the_way(path: Path) -> CodecError:
    advice = "name another folder, or use --force" if os.path.isfile(path) else "or name another folder"
    return CodecError("unwritable", f"{path}: is not as `phovo page` wrote it; move it, {advice}")
