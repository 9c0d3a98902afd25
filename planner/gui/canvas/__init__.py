"""The widget that shows a plan, and the gestures made on it."""
