"""Sensor-independent parts from which trackers are built."""
