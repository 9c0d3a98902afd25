"""What is painted, from the background up to the labels."""
