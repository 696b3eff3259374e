"""Runs the stages of a replay in a row of processes."""
