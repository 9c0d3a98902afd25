"""The one path from files and options to a scenario and its notices."""
