"""Plans in the user's words. It imports no Qt."""
