"""The paper's algorithms, line for line, with the corrections of the errata."""
