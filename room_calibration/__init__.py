"""Calibrates a room's sensors from the people who walk through it. Only `roomtrack autocalibrate` is public.

1. `sightings/`: each sensor's readings become boxes or floor points, linked into short tracklets.
2. `single_view/`: people's sizes and the room's lines give a camera's lens, tilt, roll and height.
3. `registration/`: RANSAC lays one sensor's floor points on those of the others, in space and in time.
4. `_association` and `_adjustment`: a robust bundle adjustment of all sensors and all people.
5. `calibration`: a sensor is joined only if the evidence for its pose is clear.
6. `trust`: how far the metres can be trusted.
"""

__all__: list[str] = []
