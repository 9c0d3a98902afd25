"""The scenario format, and the formats that sites come from and plans go to."""
