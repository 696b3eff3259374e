# The most probable readings of one moment.

# The stamp of the readings, and the room's frame.
std_msgs/Header header
# Best first.
OcclusionHypothesis[] hypotheses
