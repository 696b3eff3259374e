"""The chance that a body is a person, and not a chair, a pet, a poster or a mirror image.

A thing is followed like anyone, so that it explains its own angles, but it is not reported. The log
odds start well on the side of a person. Stillness alone never counts against one, nor does height:
people sit, lie, and are children.
"""

import math
from collections.abc import Sequence

from scipy.special import expit

from occlusion_tracker.model._bodies import Body, Nature
from occlusion_tracker.sensors._occluders import Occluders
from occlusion_tracker.sensors._rig import Rig

_PRIOR = 4.0
"""The prior log odds that a body is a person."""
_DOUBTED, _DOUBT_WEIGHT, _SCORE_MEMORY = 1.0, 4.0, 1.5
"""The logit of a score below which it counts against a person; the log odds for each unit below; and
the seconds over which scores are averaged."""
_DENIED = 1.0
"""Log odds subtracted if another sensor has the place in plain sight and sees nobody."""
_WALK = 1.0, 2.0
"""Metres travelled over which the penalties for a low score and for `_DENIED` fade to zero."""
_SURE, _SURE_FOR = 1.8, 1.0
"""They also fade once the score's logit has been above the first for this many seconds."""
_SMALLEST, _SMALL_WEIGHT = 0.4, 52.0
"""The extent, as a share of the typical height, below which it is penalised; and the log odds a unit."""
_WALLED, _CAME_ROUND = 8.0, 1.0
"""Log odds subtracted for being seen through a wall, and the seconds in the open that cancel that."""
_THROUGH_A_WALL = (
    "sees bodies behind a wall, and takes them for mirror images or posters; "
    "if people can be seen there, correct the room's `obstacles` or `map`"
)
_NAMED_AFTER = 10
"""Sightings of a body behind a wall after which the warning is given."""


class Things:
    """Estimates each body's probability of being a person."""

    def __init__(self, rig: Rig, occluders: Occluders) -> None:
        self._rig, self._occluders = rig, occluders
        self.warnings: dict[str, str] = {}

    def judge(self, t: float, bodies: Sequence[Body]) -> None:
        """Brings the `nature` of those that were seen in this update up to date."""
        self.warnings = {}
        for body in bodies:
            nature = body.nature
            if nature.latest_odds > -math.inf:
                is_walled = nature.in_the_open < _CAME_ROUND and self._is_walled(body)
                _follow(nature, t, body.seen_at, is_walled)
                nature.chance = float(
                    expit(_odds(nature, body.denied, self._occluders.body_height))
                )
            if nature.is_walled and nature.chance < 0.5 and body.sightings > _NAMED_AFTER:
                self.warnings |= dict.fromkeys(body.witnesses, _THROUGH_A_WALL)

    def _is_walled(self, body: Body) -> bool:
        origins = (self._rig.sensors[name].view.position for name in body.witnesses)
        return bool(self._occluders.walls.size) and all(
            self._occluders.is_behind_a_wall(origin, body.seen_at) for origin in origins
        )


def _follow(nature: Nature, t: float, place: tuple[float, float], is_walled: bool) -> None:
    if nature.origin is None:
        nature.origin, nature.odds, nature.judged = place, nature.latest_odds, t
    seconds, nature.judged = min(t - nature.judged, 1.0), t
    nature.odds += (nature.latest_odds - nature.odds) * (1 - math.exp(-seconds / _SCORE_MEMORY))
    nature.latest_odds, nature.is_walled = -math.inf, is_walled
    if nature.odds > _DOUBTED:  # a doubtful body drifts from one thing to the next
        nature.travelled = max(nature.travelled, math.dist(place, nature.origin))
    nature.sure += seconds * (nature.odds > _SURE)
    nature.in_the_open += seconds * (not is_walled)


def _odds(nature: Nature, is_denied: bool, height: float) -> float:
    walked = min(max((nature.travelled - _WALK[0]) / (_WALK[1] - _WALK[0]), 0.0), 1.0)
    doubt = _DOUBT_WEIGHT * max(_DOUBTED - nature.odds, 0.0) + _DENIED * is_denied
    size = nature.extent / height
    small = _SMALL_WEIGHT * (_SMALLEST - size) if size < _SMALLEST else 0.0
    walled = _WALLED * nature.is_walled * max(1 - nature.in_the_open / _CAME_ROUND, 0.0)
    return _PRIOR - (1 - max(walked, min(nature.sure / _SURE_FOR, 1.0))) * doubt - small - walled
