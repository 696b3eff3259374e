# The predicted paths of everyone whom fusion knows of. Robots are left out.

# The stamp of the tracks, and the room's frame.
std_msgs/Header header
# Seconds after the stamp. The first is 0.
float32[] ahead
# In order of id.
PredictedPath[] paths
