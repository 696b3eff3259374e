"""What running live takes, with or without ROS; and the runner that needs none."""
