# The robot mode tracker's particles at one moment.

# The stamp of the latest picture, and the room's frame.
std_msgs/Header header
# One for each robot and camera that follows it.
RobotParticles[] sets
