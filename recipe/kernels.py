"""Write the package's archive of translated kernels anew: `python -m recipe.kernels`, after a change to any of them."""

import gc
import io
import sys
import zipfile
from unittest.mock import patch

import codec
from codec.io.files import write_file
from codec.jit import Kernel, machine_code, numba_compiler, shipped


def main() -> None:
    if not (machine_code.is_enabled() and machine_code.tested_numba() == shipped.NUMBA):
        sys.exit(f"this needs the kernel cache, so Linux on x86-64, and numba {shipped.NUMBA}")
    for is_wide in (False, True):
        with patch("codec.nn.affine.has_wide_registers", return_value=is_wide):
            codec.warm_up()
    used = [(one.function, kinds) for one in gc.get_objects() if type(one) is Kernel for kinds in one.versions]
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for function, kinds in sorted(used, key=lambda pair: shipped.entry_name(*pair)):
            text, name = numba_compiler().llvm_text(function, kinds, is_optimised=False)
            entry = zipfile.ZipInfo(shipped.entry_name(function, kinds))  # without a date
            archive.writestr(entry, f"; {name}\n{text}", zipfile.ZIP_DEFLATED, 9)
    write_file(shipped.ARCHIVE, data.getvalue())


if __name__ == "__main__":
    main()
