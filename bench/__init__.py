"""Benchmarks: `python -m bench --help` lists them, and docs/benchmarks.md has the figures."""

import os

# The peers and judges import onnxruntime and the hub's client, which otherwise report to their makers.
os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1")
