# One reading of the scene. An edge that no body touches is taken as false.

# Given all observations so far, from 0 to 1.
float64 probability
# Of these contacts following those of the previous best hypothesis, from 0 to 1.
float64 transition_probability
# Every body that exists in this reading.
BodyHypothesis[] bodies
