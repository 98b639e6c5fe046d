"""Speed and memory against their goals. Run with `make bench`; docs/benchmarks.md gives the method."""
