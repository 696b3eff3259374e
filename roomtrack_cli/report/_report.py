"""report.html: one offline file that plays a run back. It thins itself to stay small."""

import base64
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import shapely

from occlusion_tracker import OcclusionTracker
from roomtrack_cli.evaluation import Scores
from roomtrack_cli.report._backdrop import on_the_floor
from roomtrack_cli.report._hypotheses import cells_and_hypotheses, outline
from roomtrack_cli.report._thumbnails import Thumbnail
from roomtrack_core import Pressure, Track, VisualAngles
from roomtrack_core.arrays import Pixels
from roomtrack_core.trust import about_metres
from roomtrack_core.watched import Watched, WatchedFloor
from roomtrack_io.messages.markers import ellipse_of
from roomtrack_io.room.floor_plan import FloorPlan
from roomtrack_wiring.pipeline import Pipeline
from roomtrack_wiring.replay import Moment, Replay
from track_fusion import TrackFusion

_FRAME_BYTES, _PICTURE_BYTES = 10_000_000, 7_000_000
_FRESH = 1.0
_IDLE = 0.6
"""Seconds without tracks from which the floor is shown all the same."""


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
        pipeline: Pipeline,
        cameras: int,
        plan: FloorPlan | None = None,
        distance_error: float | None = None,
    ) -> None:
        self._title, self._plan = title, plan
        self._metres = f"The {about_metres(distance_error)}." if distance_error else ""
        self._pipeline = pipeline
        self._cameras = max(cameras, 1)
        self._frames = _Thinned(0.09, _FRAME_BYTES)
        self._pictures: dict[str, _Thinned] = {}
        self._latest: dict[str, VisualAngles | Pressure] = {}
        self._tracks: dict[str, tuple[float, list[Track]]] = {}
        self._sensors: dict[str, Any] = {}
        self._occlusion = [
            n for n, t in pipeline.trackers.items() if isinstance(t, OcclusionTracker)
        ]
        self._inspected: dict[str, Any] = {}
        fusion = (one for one in pipeline.trackers.values() if isinstance(one, TrackFusion))
        self._floor = WatchedFloor(next(fusion, TrackFusion()).settings.silent_after)
        self._reported = math.inf
        """When a tracker last did."""

    def inspect(self, tracker: str) -> tuple[list[Any], list[Any]]:
        """What is shown of a tracker's state. It must be called in the process that runs the tracker."""
        return cells_and_hypotheses(self._pipeline.trackers[tracker], self._pipeline.room.area)

    def add(self, elapsed: float, moment: Moment) -> None:
        """Takes in one moment, `elapsed` seconds into the run."""
        step = moment.step
        self._inspected |= moment.inspected
        for seen in (*moment.observations, *step.angles):
            if isinstance(seen, VisualAngles | Pressure):
                self._latest[seen.sensor] = seen
            elif isinstance(seen, Watched):
                self._floor.hear(seen)
        self._floor.advance(step.t, step.tracks)
        self._reported = step.t if step.tracks else self._reported
        self._tracks.update({name: (step.t, tracks) for name, tracks in step.tracks.items()})
        current = {name: now for name, (t, now) in self._tracks.items() if abs(step.t - t) < _FRESH}
        for thumbnail in moment.preview:
            shown = current.get("fused") or [track for now in current.values() for track in now]
            self._add_picture(elapsed, thumbnail, shown)
        elapsed += (idle := max(step.t - self._reported, 0.0))
        if (step.tracks or idle > _IDLE) and self._frames.is_due(elapsed):
            rows = {
                name: [_row(t) for t in now if math.isfinite(t.x)] for name, now in current.items()
            }
            frame = {"stamp": round(step.t, 2), "tracks": rows, **self._evidence(step.t)}
            self._frames.add(elapsed, json.dumps(frame, separators=(",", ":")))

    def _add_picture(self, elapsed: float, thumbnail: Thumbnail, tracks: list[Track]) -> None:
        budget = _PICTURE_BYTES // self._cameras
        pictures = self._pictures.setdefault(thumbnail.sensor, _Thinned(0.2, budget))
        if pictures.is_due(elapsed):
            pictures.add(elapsed, _encoded(thumbnail.showing(tracks), 70))

    def _evidence(self, t: float) -> dict[str, Any]:
        angles, tiles = {}, {}
        for name, seen in self._latest.items():
            if isinstance(seen, Pressure):
                floor = seen.floor
                self._sensors[name] = {
                    "floor": [*floor.origin, floor.yaw, floor.tile, *floor.tiles]
                }
                tiles[name] = (
                    seen.pressed[:2000].ravel().tolist() if abs(t - seen.t) < _FRESH else []
                )
            else:
                self._sensors[name] = {
                    "view": [*seen.view.position[:2], seen.view.start, seen.view.span]
                }
                edges = seen.edges[np.isfinite(seen.edges[:, :2]).all(axis=1), :2]
                angles[name] = edges.round(3).tolist() if abs(t - seen.t) < _FRESH else []
        evidence: dict[str, Any] = {"angles": angles, "tiles": tiles, "cells": [], "hypotheses": []}
        evidence["unwatched"] = self._floor.unwatched()
        for name in self._occlusion:
            cells, hypotheses = self._inspected.get(name) or self.inspect(name)
            evidence["cells"] += cells
            evidence["hypotheses"] += hypotheses if len(self._occlusion) == 1 else hypotheses[:1]
        return evidence

    def write(
        self,
        path: Path,
        bounds: Sequence[float],
        replay: Replay,
        scores: Mapping[str, Scores],
    ) -> None:
        """`bounds` are the least and the greatest x and y to show."""
        room = self._pipeline.room
        data = {
            "title": self._title,
            "metres": self._metres,
            "bounds": list(bounds),
            "backdrop": self._plan and _encoded(on_the_floor(self._plan, bounds), 85),
            "area": outline(room.area) if room.area else [],
            "obstacles": [
                [outline(ring) for ring in shapely.get_rings(o.footprint)]
                for o in room.obstacles[:5000]
            ],
            "trackers": list(self._pipeline.trackers),
            "sensors": self._sensors,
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
        page, style, script = (
            (Path(__file__).parent / f"report.{kind}").read_text("utf-8")
            for kind in ("html", "css", "js")
        )
        # With no "<" in it, no name can close the script element that holds the data.
        text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
        path.write_text(
            page.replace("/*STYLE*/", style)
            .replace("/*SCRIPT*/", script)
            .replace("/*DATA*/", text),
            "utf-8",
        )


def _encoded(pixels: Pixels, quality: int) -> str:
    data = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    return base64.b64encode(data.tobytes()).decode()


def _row(track: Track) -> list[Any]:
    pose = track.x, track.y, track.yaw
    numbers = [
        round(v, 2) for v in (*pose, *track.semi_axes, track.vx, track.vy, *ellipse_of(track))
    ]
    facing = round(track.facing, 2) if math.isfinite(track.facing) else None
    return [track.id, track.name, int(track.observed), facing, *numbers]
