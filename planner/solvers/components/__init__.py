"""Finds the fewest relays at one link length: lists full components, and joins them optimally."""
