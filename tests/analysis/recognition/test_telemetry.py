"""The pretrained recognisers' libraries report nothing to their makers."""

import os
import subprocess
import sys

# The hook ends the program before such a library is loaded with its telemetry on, so a failure sends nothing either.
PROGRAM = """
import os, sys

SWITCHES = {"onnxruntime": "ORT_DISABLE_TELEMETRY", "huggingface_hub": "HF_HUB_DISABLE_TELEMETRY"}

def check(event, arguments):
    package = arguments[0].partition(".")[0] if event == "import" else ""
    if package in SWITCHES:
        is_off = os.environ.get(SWITCHES[package]) == "1"
        print(package, "off" if is_off else "on", flush=True)
        if not is_off:
            os._exit(1)

sys.addaudithook(check)
import codec
codec.analyze([0.0] * 800, 8000)
"""


def test_telemetry_is_off_before_the_libraries_load_and_no_device_id_is_kept(medium_cache, tmp_path):
    environment = {name: value for name, value in os.environ.items() if "TELEMETRY" not in name}
    environment |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path), "HF_HUB_CACHE": str(medium_cache)}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True)
    assert set(done.stdout.splitlines()) == {"onnxruntime off", "huggingface_hub off"}
    assert done.returncode == 0, done.stderr
    assert not list(tmp_path.rglob("Microsoft"))
