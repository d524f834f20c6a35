"""Each peer beside us in one run. `python -m benchmarks --help` lists the benchmarks."""
