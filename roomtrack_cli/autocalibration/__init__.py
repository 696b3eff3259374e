"""`roomtrack autocalibrate`: from a recording, through `room_calibration`, to a room file and a picture."""
