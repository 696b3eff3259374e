# What one hypothesis says of one body.

# The id of its track; 0 for a body that has not been reported.
uint32 id
# Its centre in the room's frame, in metres.
geometry_msgs/Point position
# Direction of its long axis, in radians, modulo pi.
float64 yaw
# One for each view that has it. Its cell is the intersection of these angles.
BodyContact[] cell
