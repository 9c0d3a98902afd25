"""Where a relay may stand."""
