"""Cleans Lucas-Kanade feature tracks from a video, as Ichimura's paper does.

python examples/feature_tracks.py VIDEO OUT.png
"""

import sys

import cv2
import numpy as np

from trajectory_filter import filter_trajectories

if len(sys.argv) != 3:
    sys.exit("usage: feature_tracks.py VIDEO OUT.png")

video, frames = cv2.VideoCapture(sys.argv[1]), []
while len(frames) < 60 and (read := video.read())[0]:
    frames.append(read[1])
if len(frames) < 2:
    sys.exit(f"{sys.argv[1]} is not a video of two frames or more")
greys = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in frames]

moving = np.uint8(cv2.absdiff(greys[0], greys[1]) > 25)
corners = cv2.goodFeaturesToTrack(greys[0], 12, 0.05, 15, mask=moving)
if corners is None:
    sys.exit("nothing moves between the first two frames")
tracks = [corners[:, 0]]
for before, after in zip(greys[:-1], greys[1:], strict=True):  # noqa: RUF007
    corners, found, _ = cv2.calcOpticalFlowPyrLK(before, after, corners, None)
    tracks.append(np.where(found, corners[:, 0], np.nan))  # a lost feature is a gap

t, ids = np.indices(np.shape(tracks)[:2]).reshape(2, -1)
raw = np.concatenate(tracks)
clean = filter_trajectories(t, raw, ids.tolist())

picture = frames[-1]
for feature in np.unique(ids):
    for points, colour in ((raw, (0, 0, 255)), (clean.positions, (0, 255, 0))):
        path = points[(ids == feature) & ~np.isnan(points[:, 0])]
        cv2.polylines(picture, [path.round().astype(np.int32)], False, colour, 1, cv2.LINE_AA)
cv2.imwrite(sys.argv[2], picture)
print(f"{clean.outliers.sum()} outliers in {len(raw)} points; raw tracks are red, clean ones green")
