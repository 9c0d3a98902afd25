"""The drawing of a scenario and its plan, and the gestures made on it."""
