"""What claims are written with: results, brackets, comparisons and the solves that they share."""
