"""report.html: one offline file that plays a run back. It thins itself to stay small."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from occlusion_tracker import OcclusionTracker
from roomtrack_cli.evaluation import Scores
from roomtrack_cli.report._hypotheses import cells_and_hypotheses
from roomtrack_core import Track
from roomtrack_io.room.floor_plan import FloorPlan
from roomtrack_view.page import as_json, page
from roomtrack_view.pictures import Pictures
from roomtrack_view.scene import Snapshots, scene_of
from roomtrack_view.tally import Tally
from roomtrack_view.thumbnails import Thumbnail, encoded
from roomtrack_wiring.pipeline import Pipeline
from roomtrack_wiring.replay import Moment, Replay
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import foremost

_FRAME_BYTES, _PICTURE_BYTES = 10_000_000, 7_000_000
_MOST_EVENTS = 2000
_IDLE = 0.6
"""Seconds without a tracker's update after which frames are recorded anyway."""


class _Thinned:
    """Samples by time; when they outgrow their bytes, every other one goes and the spacing doubles."""

    def __init__(self, spacing: float, most: int) -> None:
        self.items: list[tuple[float, str]] = []
        self._spacing, self._most, self._size = spacing, most, 0

    def is_due(self, t: float) -> bool:
        return not self.items or t - self.items[-1][0] >= self._spacing

    def add(self, t: float, text: str) -> None:
        self.items.append((round(t, 3), text))
        self._size += len(json.dumps(text)) + 12
        if self._size > self._most:
            del self.items[1::2]
            self._spacing = 2 * self._spacing
            self._size = sum(len(json.dumps(text)) + 12 for _, text in self.items)


class Report:
    """Gathers a run as it goes."""

    def __init__(
        self,
        title: str,
        file: RoomFile,
        pipeline: Pipeline,
        plan: FloorPlan | None,
        pictures: Pictures,
    ) -> None:
        self._title, self._file, self._pipeline, self._plan = title, file, pipeline, plan
        self._main = foremost(pipeline.trackers)
        self._snapshots, self._tally = Snapshots(file), Tally(_MOST_EVENTS)
        self._blurs = pictures == Pictures.BLURRED
        self._frames = _Thinned(0.09, _FRAME_BYTES)
        self._pictures: dict[str, _Thinned] = {}
        self._occlusion = [
            n for n, t in pipeline.trackers.items() if isinstance(t, OcclusionTracker)
        ]
        self._inspected: dict[str, Any] = {}
        self._reported = math.inf
        """The stamp of the latest update of any tracker."""

    def inspect(self, tracker: str) -> tuple[list[Any], list[Any]]:
        """What is shown of a tracker's state. It must be called in the process that runs the tracker."""
        return cells_and_hypotheses(self._pipeline.trackers[tracker], self._pipeline.room.area)

    def add(self, elapsed: float, moment: Moment) -> None:
        """Takes in one moment, `elapsed` seconds into the run."""
        step = moment.step
        self._inspected |= moment.inspected
        self._snapshots.take(step.t, (*moment.observations, *step.angles))
        self._reported = step.t if step.tracks else self._reported
        current = self._snapshots.tracks(step.t)
        for thumbnail in moment.preview:
            shown = current.get("fused") or [track for now in current.values() for track in now]
            self._add_picture(elapsed, thumbnail, shown)
        elapsed += (idle := max(step.t - self._reported, 0.0))
        self._tally.take(step.events, step.counts, elapsed - step.t)
        if (step.tracks or idle > _IDLE) and self._frames.is_due(elapsed):
            self._frames.add(elapsed, as_json(self._snapshots.at(step.t) | self._reasoning()))

    def _add_picture(self, elapsed: float, thumbnail: Thumbnail, tracks: Sequence[Track]) -> None:
        budget = _PICTURE_BYTES // len(self._file.cameras)
        pictures = self._pictures.setdefault(thumbnail.sensor, _Thinned(0.2, budget))
        if pictures.is_due(elapsed):
            if self._blurs:
                thumbnail = thumbnail.blurred(tracks, self._snapshots.seen_by(thumbnail.sensor))
            pictures.add(elapsed, encoded(thumbnail.showing(tracks), 70))

    def _reasoning(self) -> dict[str, Any]:
        reasoning: dict[str, Any] = {"cells": [], "hypotheses": []}
        for name in self._occlusion:
            cells, hypotheses = self._inspected.get(name) or self.inspect(name)
            reasoning["cells"] += cells
            reasoning["hypotheses"] += hypotheses if len(self._occlusion) == 1 else hypotheses[:1]
        return reasoning

    def write(
        self,
        path: Path,
        bounds: Sequence[float],
        replay: Replay,
        scores: Mapping[str, Scores],
    ) -> None:
        """Writes the page. `bounds` are the least and the greatest x and y to show, in metres."""
        data = {
            "title": self._title,
            "scene": scene_of(self._file, self._pipeline.room, bounds, self._plan),
            "answers": self._tally.answers(),
            "trackers": list(self._pipeline.trackers),
            "main": self._main,
            "health": [
                [name, h.used, h.dropped, round(h.rate, 1), h.problem]
                for name, h in replay.health.items()
            ],
            "warnings": replay.remarks,
            "scores": [
                [name, *(f"{v:.3f}" for v in (s.mota, s.idf1, s.hota, s.position_error))]
                for name, s in scores.items()
            ],
            "frames": self._frames.items,
            "pictures": {name: pictures.items for name, pictures in self._pictures.items()},
        }
        path.write_text(page("report", data), "utf-8")
