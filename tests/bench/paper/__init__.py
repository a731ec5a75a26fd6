"""The comparisons of the paper's tables."""
