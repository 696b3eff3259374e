# One frame of a pressure floor. Where the floor lies, and the size of a tile, are in the room file.

# The stamp of the frame; the frame id is not used.
std_msgs/Header header
# Tiles along the floor's x axis.
uint32 width
# Tiles along its y axis.
uint32 height
# One value a tile, row by row from the origin, in any unit: above the floor's threshold is pressed.
float32[] pressure
