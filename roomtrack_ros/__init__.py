"""ROS 2 nodes around the trackers. Importing this package, or its `plan`, needs no ROS."""
