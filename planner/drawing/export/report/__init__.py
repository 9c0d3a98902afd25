"""The PDF report, for whoever builds the network."""
