"""The front end of a camera whose pictures go through a person detector."""
