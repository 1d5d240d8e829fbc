"""Benchmarks of ribcast as whole processes. README.md says how to run them."""
