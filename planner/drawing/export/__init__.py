"""Pictures and the report, as files."""
