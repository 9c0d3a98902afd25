"""What the window knows, and the work that it has under way. No widgets."""
