"""What trackers report."""

import math
from dataclasses import dataclass, replace

from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.gaussians import principal_axes


@dataclass(frozen=True, eq=False)
class Track:
    """One body at one stamp, in the room's frame."""

    t: float
    id: int
    """Stays with the body and is never given to another."""
    x: float
    y: float
    z: float
    yaw: float
    vx: float
    vy: float
    position_covariance: Floats
    """Of x and y, 2 by 2."""
    velocity_covariance: Floats
    """Of vx and vy, 2 by 2."""
    yaw_sigma: float
    """Standard deviation of `yaw`."""
    observed: bool
    """False while the track is carried through an occlusion."""
    semi_axes: tuple[float, float] = (0.25, 0.15)
    """Half the footprint's length along `yaw`, and across it."""
    height: float = math.nan
    """Of the top of the body; NaN where no sensor measures it."""
    sources: tuple[str, ...] = ()
    """The sensors that saw it lately."""
    kind: str = "person"
    """Or `robot`."""
    name: str = ""
    """A robot's name in the room file, or that of the tag that a person wears."""
    facing: float = math.nan
    """The direction in which the head looks, where that is known."""
    confidence: float = 1.0
    """The tracker's belief that this is a real body, from 0 to 1."""
    camera: str = ""
    """For a robot, the camera in which it is at `pixel`. If that is not calibrated, the metric
    fields are NaN."""
    pixel: tuple[float, float] = (math.nan, math.nan)
    posture: str = ""
    """A person's: `standing`, `sitting` or `lying`. Empty where no sensor measures their height."""

    @property
    def sigma(self) -> float:
        """Standard deviation of the position along its least certain direction."""
        return principal_axes(self.position_covariance)[0]


def coasted(track: Track, t: float) -> Track:
    """The track extrapolated to a nearby time `t`, with its covariances unchanged."""
    seconds = t - track.t
    return replace(track, t=t, x=track.x + seconds * track.vx, y=track.y + seconds * track.vy)
