import os
import subprocess
import sys

HELPER = """
from codec.jit import helper

@helper
def factor():
    return 2
"""
PROGRAM = """
from codec.jit import before_compiling, kernel
from factors import factor

@kernel
def scaled(x):
    return factor() * x

compilations = []
before_compiling.append(lambda: compilations.append(1))
print(scaled(21), "compiled" if compilations else "not compiled")
"""


def run(folder, helper=HELPER, **variables):
    (folder / "factors.py").write_text(helper)
    (folder / "scaling.py").write_text(PROGRAM)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")} | variables
    command = [sys.executable, "-B", folder / "scaling.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    return done.stdout.strip() + done.stderr


def test_a_kernel_is_compiled_once_and_again_when_a_helper_in_another_file_changes(tmp_path):
    assert run(tmp_path) == "42 compiled"
    assert run(tmp_path) == "42 not compiled"
    assert run(tmp_path, HELPER.replace("return 2", "return 3")) == "63 compiled"


def test_a_kernel_runs_where_no_folder_is_writable(tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("")  # a file in the way stops even root
    assert run(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == "42 compiled"


def test_warming_up_leaves_nothing_to_compile(manifest):
    program = """
import gc, sys, soundfile, codec
from numba.extending import is_jitted
def versions():
    return sum(len(one.signatures) for one in gc.get_objects() if is_jitted(one))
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
