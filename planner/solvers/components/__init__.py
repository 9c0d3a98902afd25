"""The fewest relays at one link length, exactly: full components, joined by integer programming."""
