"""The search for a counterexample: pose a statement, climb towards its limit, and shrink."""
