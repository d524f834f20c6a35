"""The parts of `pcond.PConductanceClassifier`: labels, potentials, decisions and diagnostics."""
