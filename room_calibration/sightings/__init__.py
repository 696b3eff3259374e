"""What each kind of sensor shows of people, before it is calibrated."""
