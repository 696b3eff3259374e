# Everyone that one tracker knows of. An empty array means "looked, and saw nobody".

# The stamp of the readings, and the room's frame.
std_msgs/Header header
# In order of id.
Track[] tracks
