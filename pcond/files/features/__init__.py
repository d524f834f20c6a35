"""The features of points."""
