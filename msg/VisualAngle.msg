# A wedge of one view that holds one body or several.

# Bearing of its clockwise edge in the room's frame, in radians.
float64 lower
# Bearing of its other edge, in radians: above lower, and not wrapped to any range.
float64 upper
# For a camera, the slope (metres up per metre out) of the ray past the lowest foot. For a laser,
# the least range in metres. Ignored for BEARINGS.
float64 near
# Likewise past the highest head, or the greatest range in metres.
float64 far
# For lower, upper, near and far: true where a border or an occluder made the edge, not a body.
bool[4] cut
# Confidence that there is a body in it, above 0 and at most 1; 0 means that none is given.
float32 score
# A colour histogram that sums to 1; may be empty.
float32[] colours
