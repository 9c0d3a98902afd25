"""One module for each format that plans are exported to."""
