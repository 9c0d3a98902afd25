"""From bytes to text, JSON and XML, piece by piece and within limits."""
