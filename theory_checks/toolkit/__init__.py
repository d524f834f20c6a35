"""The import paths that version 0.1 documented for writing a claim."""
