"""The parts from which trackers are built. Each is written once, and knows no sensor."""
