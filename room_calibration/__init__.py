"""Calibrates a room's sensors from the people who walk through it. Only `roomtrack autocalibrate` is public.

1. `sightings/`: each sensor's readings become boxes or floor points, linked into short tracklets.
2. `_single_view`: people's sizes give a camera's tilt, roll and height, for each focal length.
3. `registration/`: RANSAC lays one sensor's floor points on those of the others, in space and in time.
4. `_association` and `_adjustment`: a robust bundle adjustment of all sensors and all people.
5. `_calibration`: a sensor is kept only if the evidence for its pose is clear.
"""

__all__: list[str] = []
