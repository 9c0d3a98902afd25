"""The budget curve, an algorithm's steps and the paper's experiment, as values."""
