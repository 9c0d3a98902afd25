"""The window. `app` starts it, and `window` wires the subpackages together."""
