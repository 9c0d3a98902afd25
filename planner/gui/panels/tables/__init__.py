"""The tables of sites, links and zones, and the edits that are typed in them."""
