# Where one robot may be in one camera's picture. All particles have the same weight.

# The names of both in the room file.
string robot
string camera
# That the particles are on this robot at all, from 0 to 1.
float64 confidence
# By particle: the middle of the robot, in pixels.
float32[] u
float32[] v
# By particle: its place on the floor, in metres. NaN if the camera is not calibrated.
float32[] x
float32[] y
