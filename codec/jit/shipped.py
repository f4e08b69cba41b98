"""The kernels as numba translates them, which the package holds so that a first run need only optimise them.

Translating takes most of the compiler's time, and gives the same LLVM IR for any processor. An entry is named by a
digest of its sources, so an edited kernel is simply translated anew. `python -m recipe.kernels` writes the archive.
"""

import zipfile
from collections.abc import Callable
from pathlib import Path

from codec.jit import machine_code
from codec.jit.machine_code import Kinds

ARCHIVE = Path(__file__).parents[1] / "data" / "kernels.zip"
NUMBA = "0.68"  # that wrote it; an older one's LLVM cannot read it


def entry_name(function: Callable[..., None], kinds: Kinds) -> str:
    digest = machine_code.digest(function, repr(kinds).encode())
    return f"{function.__module__}.{function.__name__}.{digest.hex()[:16]}.ll"


def llvm_text(function: Callable[..., None], kinds: Kinds) -> tuple[str, str] | None:
    """What `compiler.llvm_text` gives, if the archive has this kernel. An entry starts with its function's name."""
    if machine_code.tested_numba() != NUMBA or not zipfile.is_zipfile(ARCHIVE):
        return None
    with zipfile.ZipFile(ARCHIVE) as archive:
        if (entry := entry_name(function, kinds)) not in archive.namelist():
            return None
        name, _, text = archive.read(entry).decode().partition("\n")
    return machine_code.optimised(text), name.removeprefix("; ")
