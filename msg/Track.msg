# One person or robot, in the frame and at the stamp of the array that holds it.

string PERSON="person"
string ROBOT="robot"

# Stays with the body and is never given to another (no unit).
uint32 id
# PERSON or ROBOT.
string kind
# A robot's name in the room file; empty for a person.
string name
# Metres and radians, with their variances. What yaw means depends on the tracker. A variance of
# 1e6 marks what is not estimated.
geometry_msgs/PoseWithCovariance pose
# Metres a second along the axes of the array's frame, not the body's.
geometry_msgs/TwistWithCovariance twist
# Half the footprint's length along yaw, and across it, in metres.
float64[2] semi_axes
# Of the top of the body, in metres; NaN where no sensor measures it.
float64 height
# The direction in which the head looks, in radians from x; NaN where unknown.
float64 facing
# The tracker's belief that this is a real body, from 0 to 1.
float64 confidence
# False while the track is carried through an occlusion.
bool observed
# Names of the sensors, or for a fused track the trackers, that saw it lately.
string[] sources
# For the robot mode tracker, the camera that has the robot; empty otherwise. If that camera is not
# calibrated, the pose and the twist are NaN.
string camera
# Where it is in that camera's picture: column and row, in pixels.
float64[2] pixel
