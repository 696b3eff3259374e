"""Calibrations as other tools write them, turned into a lens and a pose."""
