"""Formats whose records are features: shapes with properties, in folders or layers."""
