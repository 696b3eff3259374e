"""Runs a room's trackers over a whole recording, forwards and backwards, for `refine`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from roomtrack_core import Observation, Track, VisualAngles
from roomtrack_core.arrays import Pixels
from roomtrack_core.tracks import coasted
from roomtrack_products.refinement.opinions import Opinions
from roomtrack_wiring.pipeline import Pipeline
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import kind_name, kind_of
from roomtrack_wiring.stages.site import Site


def opinions_of(
    room_file: RoomFile,
    moments: Iterable[Sequence[Observation]],
    seed: int = 0,
    only: Collection[str] | None = None,
    empty_rooms: Mapping[str, Pixels] | None = None,
) -> list[Opinions]:
    """The forward and backward tracks at each stamp of fusion, or of the only tracker.

    Only the occlusion tracker is run backwards, and only if no other looks for people.
    """
    wanted, backgrounds = (
        room_file._main_tracker(only),
        Site(room_file).new_backgrounds(empty_rooms),
    )
    pipeline = Pipeline(room_file, seed, only, backgrounds)
    opinions: list[Opinions] = []
    angles: list[VisualAngles] = []
    for step in pipeline.run(moments):
        angles += step.angles
        if wanted in step.tracks:
            opinions.append(Opinions(step.t, step.tracks[wanted], None, angles))
            angles = []
    finders = [name for name in pipeline.trackers if not kind_of(name).reads_trackers]
    if [kind_name(name) for name in finders] != ["occlusion"]:
        return opinions
    tracker = Pipeline(room_file, seed, finders).trackers[finders[0]]
    tracks: list[Track] = []
    for at in reversed(range(len(opinions))):
        now = opinions[at]
        if at + 1 < len(opinions) and now.t > opinions[at + 1].t:  # the recording's time restarted
            tracker.reset()
        latest = {one.sensor: replace(one, t=-one.t) for one in now.angles}
        tracks = tracker.update(list(latest.values())) if latest else tracks
        mirrored = (replace(one, t=-one.t, vx=-one.vx, vy=-one.vy) for one in tracks)
        opinions[at] = replace(now, backward=[coasted(one, now.t) for one in mirrored])
    return opinions
