"""What the tests share. The benchmarks use the reference values and the processes too."""
