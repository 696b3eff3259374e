"""The commands that make, clean and score tracks."""
