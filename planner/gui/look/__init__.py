"""The theme, the icons, and the small widgets that every part is made of."""
