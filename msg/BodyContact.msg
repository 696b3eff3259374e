# How one body lies in one view.

uint8 LOWER=1
uint8 UPPER=2
uint8 NEAR=4
uint8 FAR=8

# The sensor's name in the room file.
string sensor
# Index of the angle that holds the body, in that sensor's VisualAngleArray of the same stamp.
uint32 angle
# The edges that it touches: a sum of the constants above, 0 if it is hidden inside the angle.
uint8 edges
