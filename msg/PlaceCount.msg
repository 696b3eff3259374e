# The people at one zone or line, since the node started.

# Its name in the room file.
string place
# People in a zone now. For a line, those who went in less those who went out.
int32 inside
# People who entered the zone, or crossed the line inwards.
uint32 entered
# People who left the zone, or crossed the line outwards.
uint32 left
# The share of the place on which a person would be noticed now, from 0 to 1.
float32 watched
# Seconds for which the place was unwatched, so that people may be missing from these counts.
float64 unwatched_seconds
