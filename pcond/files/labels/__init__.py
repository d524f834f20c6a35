"""The labels of nodes."""
