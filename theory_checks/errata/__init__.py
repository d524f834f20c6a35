"""Misprints, missing hypotheses, a gap in a proof, and cautions against false readings.

One function checks both the false form and the true one. Pn is the path 0–1–…–(n−1), with unit
weights unless they are given.
"""
