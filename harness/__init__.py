"""What the tests and the benchmarks share: reference values, real processes, stores and binaries."""
