"""The one list of checks, which `check`, `track` and the nodes all run."""

import statistics
import threading
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely

from roomtrack_core import Observation, Room
from roomtrack_core.trust import Trust, about_metres
from roomtrack_io.recordings.sampling import take_into
from roomtrack_io.sensors import HELD, SENSORS, Stream
from roomtrack_io.streams.sample import Fault, Sample, Severity
from roomtrack_io.streams.skew import MOST_LAG, Skews, lags_behind
from roomtrack_wiring.room._instance_areas import gaps
from roomtrack_wiring.room.room_file import RoomFile

AREA = "area"
"""The key of the area's own faults in `Faults`."""
UNCOVERED = Fault(
    "it covers none of the floor's area; check its pose, and that it and the area are in metres"
)
_WIDEST_AREA = 1000.0
"""Metres; no building is wider."""
_GRIDS = (16, 150)
"""Points along a side of the area. The fine grid is for a sensor that misses the coarse one."""
_APART = 5.0
"""Seconds between one stream's end and the others' start, beyond which a clock is suspect."""

Faults = dict[str, list[Fault]]
"""By stream, as in `cameras.north.image`, or `AREA`."""


def find_faults(room: Room, samples: Sequence[Sample]) -> Faults:
    """Every check that needs no more than the samples."""
    lags = {
        s.stream: statistics.median(s.lags) for s in samples if s.lags and s.stream.kind not in HELD
    }
    late = lags_behind(lags)
    faults = {AREA: list(_area_faults(room))}
    for sample in samples:
        stream = sample.stream
        own = [Fault(sample.problem.removeprefix(f"{stream}: "))] if sample.problem else []
        if abs(behind := late.get(stream, 0.0)) > MOST_LAG:
            own.append(_clock_fault(behind))
        if stream.spec is not None:  # else another node made it, and has checked its sensor
            own += SENSORS[stream.section].faults(sample)
            if all(fault.severity is Severity.DOUBT for fault in own) and _misses(room, sample):
                own.append(UNCOVERED)
        faults[str(stream)] = own
    return faults


class Checklist:
    """Samples streams as they are tracked. One thread may feed it while another asks."""

    def __init__(self, room_file: RoomFile, streams: Iterable[Stream]) -> None:
        self._room = Room(area=shapely.Polygon(room_file.area) if room_file.area else None)
        self._gaps = gap_faults(room_file)
        self._samples = {stream: Sample(stream) for stream in streams}
        self._lock = threading.Lock()
        self.skews = Skews(HELD)

    def take(self, stream: Stream, observation: Observation) -> None:
        """Takes in a decoded reading. The checks themselves wait for `faults`."""
        with self._lock:
            take_into(self._samples[stream], observation)

    def faults(self, most_lag: float = MOST_LAG) -> Faults:
        """What is wrong, by what has come so far."""
        with self._lock:
            samples = [Sample(**vars(sample)) for sample in self._samples.values()]
        faults = find_faults(self._room, samples)
        faults[AREA] += self._gaps
        for stream, behind in dict(self.skews.behind).items():
            if stream in self.skews.shifts:
                text = (
                    f"{_clock_fault(behind).text}. Meanwhile its timestamps are moved by that much"
                )
                faults[str(stream)].insert(0, Fault(text))
            elif abs(behind) > most_lag:
                faults[str(stream)].insert(0, _clock_fault(behind))
        for stream, step in self.skews.steps.by_stream.items():
            text = (
                f"its clock stepped {'back' if step > 0 else 'ahead'} by {abs(step):.2f} s, which is "
                "being allowed for; synchronise it with chrony or PTP before the sensor starts"
            )
            faults[str(stream)].insert(0, Fault(text))
        return faults

    def final_faults(self) -> Faults:
        """The faults at the end of a recording, including streams that overlap no other in time."""
        faults = self.faults()
        for name, own in span_faults(list(self._samples.values()), _APART).items():
            faults[name] += own
        return faults

    def contents(self) -> dict[str, str]:
        """By stream, what its readings held, where its kind of sensor can say."""
        return {str(s): SENSORS[s.section].contents(sample) for s, sample in self._samples.items()}


def gap_faults(room_file: RoomFile) -> list[Fault]:
    """The faults of the area that can be found from the room file alone."""
    texts = list(gaps(room_file))
    if (error := room_file.distance_error) and Trust.of(error) is not Trust.MEASURED:
        lacks = any(one.image and not one.detector for one in room_file.cameras.values())
        cures = "a detector, " * lacks + "a longer walk, --camera-height or --distance"
        texts.append(f"its {about_metres(error)}; calibrate again with {cures}")
    return [Fault(text, Severity.DOUBT) for text in texts]


def span_faults(samples: Sequence[Sample], apart: float) -> Faults:
    """Streams more than `apart` seconds from all others. In files, only this shows a wrong clock."""
    spans = {s.stream: s.span for s in samples if s.span and s.stream.kind not in HELD}
    faults = {}
    for stream, (first, last) in spans.items():
        others = [span for other, span in spans.items() if other.sensor != stream.sensor]
        if others and all(start > last + apart or end < first - apart for start, end in others):
            start = min((start for start, _ in others), key=lambda start: abs(start - first))
            text = (
                f"its timestamps start at {first:.2f} and the nearest other sensor's at {start:.2f}; "
                "if they ran together, people are counted twice: give one a `time_offset`"
            )
            faults[str(stream)] = [Fault(text, Severity.DOUBT)]
    return faults


def _clock_fault(behind: float) -> Fault:
    return Fault(
        f"its timestamps are {abs(behind):.2f} s {'behind' if behind > 0 else 'ahead of'} the other "
        f"sensors'; synchronise its clock with chrony or PTP, or add {behind:.2f} to its `time_offset`"
    )


def _area_faults(room: Room) -> Iterator[Fault]:
    if (
        room.area
        and (width := np.ptp(np.reshape(room.area.bounds, (2, 2)), axis=0).min()) > _WIDEST_AREA
    ):
        yield Fault(f"it is {width:.0f} m across; give its corners in metres, not millimetres")


def _misses(room: Room, sample: Sample) -> bool:
    """Whether the sensor's view is known, and holds none of the area."""
    if room.area is None:
        return False
    left, bottom, right, top = room.area.bounds
    for count in _GRIDS:
        axes = np.linspace(left, right, count), np.linspace(bottom, top, count)
        points = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
        points = points[shapely.intersects_xy(room.area, *points.T)]
        field = SENSORS[sample.stream.section].field(sample, points)
        if field is None or field.inside.any():
            return False
    return True
