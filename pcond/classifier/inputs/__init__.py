"""What a fit is given: the graph or the features, and the labels."""
