"""Cameras: their section of the room file, their streams, and what can be wrong with them."""
