"""What in a fixed camera's colour and depth is not the empty room. Trackers share the result."""
