"""What a link costs: by its length, or by its loss over the terrain."""
