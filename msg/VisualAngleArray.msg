# What one view saw at one moment, and the view itself. No angles means "looked, and saw nobody".
# For a viewpoint in the room file, only the stamp and the angles are read.

uint8 BEARINGS=0
uint8 SILHOUETTES=1
uint8 BOXES=2
uint8 RANGES=3

# The stamp of the reading, and the room's frame.
std_msgs/Header header
# What made the angles: one of the constants above.
uint8 kind
# Where the view looks from, in metres.
geometry_msgs/Point position
# Standard deviation of an edge, in radians.
float64 angle_noise
# Bearing at which the field of view starts, in radians.
float64 start
# Its width counter-clockwise from there, in radians.
float64 span
# Least distance at which a person is seen, in metres, in equal steps of bearing across the field.
float32[] nearest
# Greatest such distance, in metres.
float32[] farthest
# How far the view was unobstructed at this moment, in metres, in equal steps; may be empty.
float32[] clear
# In no particular order.
VisualAngle[] angles
