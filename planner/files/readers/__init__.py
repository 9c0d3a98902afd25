"""One module for each format that sites or zones are read from."""
