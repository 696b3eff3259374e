# One way to share out the footfalls. A footfall that no walker has is taken as clutter.

# Given all footfalls so far, from 0 to 1.
float64 probability
FloorWalker[] walkers
