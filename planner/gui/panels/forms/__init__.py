"""The forms in which the user asks: the question, cover, the network and the terrain."""
