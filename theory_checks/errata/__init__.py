"""Statements that fail as printed. One function checks both the printed and the corrected form.

In the docstrings, Pn is the path 0–1–…–(n−1), with unit weights unless they are given.
"""
