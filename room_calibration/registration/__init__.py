"""Finds where a sensor is among those already placed, with no first guess."""
