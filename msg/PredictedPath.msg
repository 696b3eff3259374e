# Where one person will be. Each array has one value for each of the times `ahead`.

# That of the person's track (no unit).
uint32 id
# Metres.
float32[] x
float32[] y
# The covariance of each place, in square metres.
float32[] var_x
float32[] cov_xy
float32[] var_y
