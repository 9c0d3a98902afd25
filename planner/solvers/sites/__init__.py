"""Relays chosen among sites, under any cost of a link."""
