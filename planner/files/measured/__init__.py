"""Reads links that were measured in the field: tables of losses or signals, and range tests."""
