"""The stage that predicts people's paths for every output, and keeps the habits that it learns."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from roomtrack_core import TrackList
from roomtrack_io.room.habits_file import read_habits, write_habits
from roomtrack_products.paths import Paths, straight_paths
from roomtrack_products.prediction import PathPredictor
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import OUTPUTS_EVERY, Port, Stage

_SAVE_EVERY = 300.0
"""Seconds by the steady clock."""


class Prediction(Stage):
    """Only a live node writes the room's `habits`, so a replay changes nothing and can be repeated."""

    def __init__(self, fusion: Stage, site: Site) -> None:
        ports = [Port(TrackList, fusion.name)], [Port(Paths, fusion.name)]
        super().__init__("prediction", *ports, fusion.home)
        self.beside, self._site = fusion, site
        self.paths = straight_paths([])
        """The latest predicted paths."""
        self._file = site.file.habits if site.is_live else None
        self._predictor: PathPredictor | None = None
        self._predicted, self._saved, self._problem = -math.inf, time.monotonic(), ""
        self._saving: threading.Thread | None = None

    def start(self) -> None:
        """Reads the habits, and tries at once whether they can be written."""
        room = self._site.room
        self._predictor = PathPredictor(room, read_habits(self._site.file.habits, room.frame))
        self._save()

    def update(self, items: list[TrackList], t: float) -> list[Paths]:
        """Predicts paths, at most once in `OUTPUTS_EVERY` seconds."""
        assert self._predictor
        listed = items[-1]
        if abs(listed.t - self._predicted) < OUTPUTS_EVERY:
            return []
        self._predicted = listed.t
        self.paths = self._predictor.update(listed.t, listed.tracks, listed.sensor)
        if time.monotonic() - self._saved > _SAVE_EVERY:
            self._save()
        return [self.paths]

    def reset(self) -> None:
        """Forgets everyone, but keeps the learnt habits."""
        if self._predictor:
            self._predictor.reset()

    def close(self) -> None:
        """Saves the habits."""
        self.reset()
        self._save()
        self._wait()

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """Warns if the habits cannot be saved."""
        return [self._problem] if self._problem else []

    def _save(self) -> None:
        """In a thread, so that a slow disk delays no output."""
        self._saved = time.monotonic()
        if self._file and self._predictor:
            self._wait()
            arrays = self._predictor.habits.arrays()
            self._saving = threading.Thread(target=self._write, args=(self._file, arrays))
            self._saving.start()

    def _wait(self) -> None:
        if self._saving:
            self._saving.join()

    def _write(self, path: Any, arrays: dict[str, Any]) -> None:
        try:
            write_habits(path, arrays, self._site.room.frame)
            self._problem = ""
        except OSError as error:
            self._problem = (
                f"the habits cannot be saved to {path}: {error.strerror}; "
                "give `habits` a path that can be written"
            )
