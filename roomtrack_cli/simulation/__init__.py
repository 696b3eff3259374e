"""The commands that start from a scenario."""
