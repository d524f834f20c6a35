"""How a solve runs: compilation, scratch memory, and the caller's limits."""
