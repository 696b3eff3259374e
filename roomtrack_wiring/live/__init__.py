"""The parts shared by live runs with and without ROS, and the runner without ROS."""
