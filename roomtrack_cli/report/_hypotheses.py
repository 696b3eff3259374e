"""An occlusion tracker's cells and hypotheses, in the form in which the report's page draws them."""

from typing import Any

import shapely

from occlusion_tracker import OcclusionTracker
from roomtrack_view.scene import outline

_SHOWN = 3
"""How many of the best hypotheses are shown."""


def cells_and_hypotheses(tracker: Any, area: shapely.Polygon | None) -> tuple[list[Any], list[Any]]:
    """The cells and hypotheses of its latest update. Other kinds of tracker have none."""
    if not isinstance(tracker, OcclusionTracker):
        return [], []
    cells = list(tracker.cells().values())
    clipped = cells if area is None or not cells else shapely.intersection(cells, area)
    hypotheses = [
        [round(h.probability, 3), [[round(b.x, 2), round(b.y, 2), len(b.edges)] for b in h.bodies]]
        for h in tracker.hypotheses[:_SHOWN]
    ]
    return [outline(cell) for cell in clipped if isinstance(cell, shapely.Polygon)], hypotheses
