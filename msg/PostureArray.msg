# The postures of one tracker's people. Robots are left out.

# The stamp of the tracks, and the room's frame.
std_msgs/Header header
# In the order of the tracks.
Posture[] postures
