"""The anytime search over free relay positions."""
