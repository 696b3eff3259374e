"""The stages of which a room's graph is built."""
