"""What was read as it was written, but is probably a mistake or no longer so."""
