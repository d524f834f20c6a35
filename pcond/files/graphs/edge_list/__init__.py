"""Tables with an edge on each row."""
