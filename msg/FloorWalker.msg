# What one explanation of a pressure floor says of one walker.

# The track's id; 0 for a walker who is not reported.
uint32 id
# In metres, in the room's frame.
geometry_msgs/Point position
# In metres a second.
geometry_msgs/Vector3 velocity
# The numbers of the walker's latest footfalls, the latest first. They are the same in every explanation.
uint32[] footfalls
