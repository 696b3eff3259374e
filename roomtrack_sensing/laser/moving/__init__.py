"""Finds people in the scans of a laser that is carried about. Places are complex numbers."""
