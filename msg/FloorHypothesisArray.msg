# The most probable explanations of a pressure floor at one moment.

# The stamp of the frame, and the room's frame.
std_msgs/Header header
# Best first.
FloorHypothesis[] hypotheses
