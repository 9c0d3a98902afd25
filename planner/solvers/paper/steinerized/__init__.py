"""Sections III and IV of Li, Wang and Ma: the steinerized spanning tree, ratio 2."""
