"""A room's streams from files and a bag, and the checks on them."""
