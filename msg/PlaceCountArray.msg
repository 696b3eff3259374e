# The counts of all zones and lines.

# The stamp of the counts, and the room's frame.
std_msgs/Header header
# The zones and then the lines, in the room file's order.
PlaceCount[] counts
