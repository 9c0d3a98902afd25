"""Lengths, trees, discs and the globe: arrays in, arrays out."""
