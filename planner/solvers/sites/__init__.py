"""Plans whose relays stand on candidate sites only."""
