"""The commands that write, check and calibrate a room file."""
