"""The paper's experiments on images: the graphs, the tables and the pictures."""
