"""Graphs. `read` is the way in, and tells the steps from a file to a `Graph`."""
