# The head tracker's particles, for cameras on other computers to weigh.

# When they hold, and the room's frame.
std_msgs/Header header
# Names this set in the answers (no unit).
uint32 serial
# For each head: vx, vy and vz in metres a second, with which to move them to a frame's stamp.
float32[] velocities
# For each head and particle: x, y and z in metres, and yaw in radians.
float32[] particles
