"""Reads what a running mesh exports: its nodes, their roles, and the links that were heard."""
