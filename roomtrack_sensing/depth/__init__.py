"""A depth camera's room, the bodies before it, and the floor that it shows to be empty."""
