# How a robot is moving. It holds until the next message.

string STRAIGHT="straight"
string CURVE="curve"
string CURVE_LEFT="curve_left"
string CURVE_RIGHT="curve_right"
string STOP="stop"

# When the robot was in this mode; the frame id is not used.
std_msgs/Header header
# One of the constants above. Left is counter-clockwise seen from above.
string mode
