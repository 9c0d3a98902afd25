"""Lower bounds. The manual gives each argument."""
