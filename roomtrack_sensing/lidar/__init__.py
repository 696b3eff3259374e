"""A 3D lidar's clouds as depth: a range image, its foreground, and the bodies in that."""
