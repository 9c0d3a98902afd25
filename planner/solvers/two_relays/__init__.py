"""The proven optimum for one or two relays."""
