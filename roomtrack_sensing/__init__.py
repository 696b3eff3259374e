"""Readings of cameras and lasers to foreground, visual angles and free space."""
