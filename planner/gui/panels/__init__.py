"""What surrounds the canvas: the side panel, the tables, notices and the status bar."""
