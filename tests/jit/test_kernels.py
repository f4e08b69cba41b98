import os
import subprocess
import sys

import numpy as np
import pytest

from codec.jit import compiler, kernel, machine_code, shipped

MODULE = """
import sys
import numpy as np
from codec.jit import before_compiling, helper, kernel, lanes

@helper
def factor():
    return np.float32(2)

@kernel
def double(rows, pair):
    row, added = pair
    lanes.store(rows, row, factor() * lanes.load(rows, 0) + lanes.load(added, 0))

before_compiling.append(lambda: print("compiling"))
double(rows := np.ones((2, lanes.COUNT), np.float32), (1, np.arange(lanes.COUNT, dtype=np.float32)))
print(rows[1, :8].sum(), "numba" in sys.modules)
"""
BROKEN = """
from codec.jit import machine_code
def fail(*_):
    raise RuntimeError("LLVM has changed")
"""
with_our_cache = pytest.mark.skipif(
    not (machine_code.is_enabled() and compiler.is_tested()), reason="numba's own cache serves here"
)


def run(folder, source=MODULE, **environment):
    (folder / "doubling.py").write_text(source)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA")} | environment
    done = subprocess.run([sys.executable, folder / "doubling.py"], env=environment, capture_output=True, text=True)
    return " ".join(dict.fromkeys(done.stdout.split())) + done.stderr


@with_our_cache
def test_a_kernel_is_compiled_once_and_again_only_if_it_or_its_file_changes(tmp_path):
    assert run(tmp_path) == "compiling 44.0 True"
    assert run(tmp_path) == "44.0 False"
    (kept,) = (tmp_path / "__pycache__").glob("*.bin")
    kept.write_bytes(kept.read_bytes()[:-9])
    assert run(tmp_path) == "compiling 44.0 True"
    assert run(tmp_path, MODULE.replace("float32(2)", "float32(3)")) == "compiling 52.0 True"


def test_a_kernel_runs_where_no_folder_is_writable(tmp_path):
    """A file in the way stops even root."""
    (blocked := tmp_path / "__pycache__").write_text("")
    assert run(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == "compiling 44.0 True"


def caches_in(folder):
    """Our files end in .bin, and numba's index in .nbi."""
    return {path.suffix for path in (folder / "__pycache__").iterdir()} & {".bin", ".nbi"}


def test_plain_python_gives_the_same(tmp_path):
    assert run(tmp_path, NUMBA_DISABLE_JIT="1") == "44.0 False"


@with_our_cache
def test_the_switch_turns_our_cache_off_even_where_it_is_filled(tmp_path):
    assert (run(tmp_path, PHOVO_NO_KERNEL_CACHE="0"), caches_in(tmp_path)) == ("compiling 44.0 True", {".bin"})
    assert run(tmp_path, PHOVO_NO_KERNEL_CACHE="1") == "compiling 44.0 True"
    assert run(tmp_path, PHOVO_NO_KERNEL_CACHE="1") == "44.0 True"
    assert run(tmp_path) == "44.0 False"


@pytest.mark.parametrize(
    "prelude",
    [
        "import os; os.environ['PHOVO_NO_KERNEL_CACHE'] = '1'",
        "import llvmlite; llvmlite.__version__ = '0.999.0'",
        "import numba; numba.__version__ = '0.999.0'",
        "import platform; platform.machine = lambda: 'riscv64'",
        BROKEN + "machine_code.assembled = fail",
        "from codec.jit import machine_code; machine_code.assembled = lambda *_: None",
    ],
    ids=["switch", "llvmlite", "numba", "processor", "assembling raises", "another calling convention"],
)
def test_numbas_own_cache_serves_wherever_ours_is_not_known_to_work(tmp_path, prelude):
    assert run(tmp_path, prelude + MODULE) == "compiling 44.0 True"
    assert run(tmp_path, prelude + MODULE).removeprefix("compiling " * ("assembled" in prelude)) == "44.0 True"
    assert caches_in(tmp_path) == {".nbi"}


@with_our_cache
def test_numba_takes_over_where_loading_raises(tmp_path):
    source = BROKEN + "machine_code.loaded = fail" + MODULE
    assert (run(tmp_path, source), run(tmp_path, source)) == ("compiling 44.0 True", "44.0 True")
    assert caches_in(tmp_path) == {".bin", ".nbi"}


@with_our_cache
def test_a_warm_round_trip_imports_neither_numba_nor_scipy():
    program = "import sys, codec; codec.warm_up(); print(sorted({'numba', 'scipy'} & {*sys.modules}))"
    runs = (subprocess.run([sys.executable, "-c", program], capture_output=True, text=True) for _ in range(2))
    assert "[]\n" in (done.stdout for done in runs)


@with_our_cache
@pytest.mark.skipif(machine_code.tested_numba() != shipped.NUMBA, reason="this LLVM cannot read the shipped kernels")
def test_the_shipped_kernels_are_those_of_the_source(tmp_path):
    program = "import sys, codec; codec.warm_up(); print('numba' in sys.modules)"
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], env=cold, capture_output=True, text=True)
    assert done.stdout == "False\n", "a kernel's file has changed: run `python -m recipe.kernels`"


def test_warming_up_leaves_nothing_to_compile(manifest):
    program = """
import gc, sys, soundfile, codec
from codec.jit import Kernel
def versions():
    return sum(len(one.versions) for one in gc.get_objects() if type(one) is Kernel)
codec.warm_up()
before, speech = versions(), soundfile.read(sys.argv[1])
codec.encode_packets(*speech, text="The old bridge is closed, so we shall cross by the ferry at noon.")
for mode in ("phonetic", "lpc"):
    encoder = codec.Encoder(speech[1], mode=mode, bitrate=500)
    codec.decode(encoder.feed(speech[0]) + encoder.finish(), voice="hmm")
codec.synthesize(codec.compose("Hello"))
print(before > 0, versions() - before)
"""
    done = subprocess.run([sys.executable, "-c", program, manifest.with_name("bridge.flac")], capture_output=True)
    assert done.stdout.split() == [b"True", b"0"]


def test_a_kernel_sees_each_arrays_own_shape_and_numbers():
    @kernel
    def describe(cube, given, found):
        scale, (offset, empty) = given
        found[0], found[1], found[2], found[3] = cube.size, len(cube), cube.shape[2], empty.shape[1]
        found[4] = scale * cube[1, 2, 3] + offset

    (cube := np.arange(60, dtype=np.int16).reshape(3, 4, 5)[1:]).flags.writeable = False
    describe(cube, (0.5, (-7, np.zeros((0, 9)))), found := np.zeros(5))
    assert found.tolist() == [40, 2, 5, 9, 0.5 * 53 - 7]


def test_numba_still_compiles_a_programs_own_functions_after_a_kernel(tmp_path):
    assert run(tmp_path, MODULE + "import numba; print(numba.njit(lambda x: max(x, 2))(3))") == "compiling 44.0 True 3"


def test_a_view_with_gaps_is_refused_rather_than_misread():
    with pytest.raises(TypeError, match="contiguous"):
        kernel(lambda x: None)(np.ones(8)[::2])
