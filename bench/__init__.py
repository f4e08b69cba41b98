"""Benchmarks. Each takes a manifest; docs/benchmarks.md has the commands and the figures."""
