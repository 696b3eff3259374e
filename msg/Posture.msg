# One person's posture.

string STANDING="standing"
string SITTING="sitting"
string LYING="lying"

# That of the person's track (no unit).
uint32 id
# STANDING, SITTING or LYING. To sit is also to crouch, kneel or bend. Empty where no sensor measures
# the person's height.
string posture
