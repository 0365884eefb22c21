"""Latency of the core, timed in C by the program in ext/bench. docs/reference/benchmarks.md gives the method."""
