# One camera's weights for a set of HeadParticles.

# The stamp of the camera's frame, and the room's frame.
std_msgs/Header header
# Of the particles that were weighed; 0 if none had come.
uint32 serial
# How many heads they were of.
uint32 heads
# For each head and particle, the log odds of a head there, by depth.
float32[] depth
# Likewise, the log likelihood of its yaw, by colour.
float32[] colour
# For each thing that looks like a head: x, y and z in metres.
float32[] candidates
