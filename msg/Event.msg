# Something that happened at a zone or a line, or a fall.

# When it happened, and the room's frame. It may be published a few seconds later, once it is sure.
std_msgs/Header header
# One of: enter, leave, too_long, too_full, in, out, fall, rise, unwatched, watched.
string event
# That of the person's track, or 0 if the event is about a place (no unit). A stay and a fall keep
# the id that they began with.
uint32 id
# The name of the zone or line. For a fall, that of the smallest zone that it is in; it may be empty.
string place
# Metres.
geometry_msgs/Point position
# For how long the person had stayed or been down, or the place had been unwatched.
float64 seconds
