"""Time and memory. Each name in `python -m benchmarks --help` is a module here."""
