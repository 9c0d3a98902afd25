"""Relays chosen among sites under network rules: gateways, ends, a hop limit and survival."""
