"""gaitctl beside its peers. `make bench` runs them; docs/reference/benchmarks.md gives the method."""
