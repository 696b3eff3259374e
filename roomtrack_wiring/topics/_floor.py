"""What the floor tracker publishes besides tracks: its competing hypotheses."""

from floor_tracker import FloorTracker, Walker
from roomtrack_io.messages.encoding import Fields, point, pose
from roomtrack_io.messages.markers import CYLINDER, colour_of, marker

_DISC = point(0.2, 0.2, 0.02)
_FAINTEST = 0.1


def explanations_message(tracker: FloorTracker, stamped: Fields) -> Fields:
    """A roomtrack/FloorHypothesisArray."""
    rows = [
        {"probability": one.probability, "walkers": list(map(_walker, one.walkers))}
        for one in tracker.hypotheses
    ]
    return {"header": stamped, "hypotheses": rows}


def _walker(walker: Walker) -> Fields:
    return {
        "id": walker.id or 0,
        "position": point(walker.x, walker.y),
        "velocity": point(walker.vx, walker.vy),
        "footfalls": walker.footfalls,
    }


def rival_markers(tracker: FloorTracker) -> list[Fields]:
    """A disc for each walker missing from the best hypothesis. Opacity shows their probability."""
    best, *rivals = tracker.hypotheses
    chances: dict[Walker, float] = {}
    for rival in rivals:
        for walker in (one for one in rival.walkers if one not in best.walkers):
            chances[walker] = chances.get(walker, _FAINTEST) + rival.probability
    return [
        marker("rivals", at, CYLINDER, {**colour_of(one.id or 0), "a": min(chance, 1.0)}, _DISC,
               pose=pose(one.x, one.y, 0.02, 0))
        for at, (one, chance) in enumerate(chances.items())
    ]  # fmt: skip
