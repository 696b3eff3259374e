"""Runs a room file in this process."""

from roomtrack_io import Pipeline, Recording, load_room_file

LASER_ROOM = """
lasers:
  door: {pose: {position: [0, 0, 1], yaw: 0}, scan: {topic: /scan}}
trackers: {occlusion: {}}
"""


def write(folder, text, name="room.yaml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def replay(room, bag=None, tracker="occlusion", seed=0, end=None, without=None):
    """By stamp, the tracks."""
    return replay_all(room, bag, seed, end, without)[tracker]


def replay_all(room, bag=None, seed=0, end=None, without=None):
    """The same for each tracker."""
    done = steps(room, bag, seed, end, without)
    return {name: tracks_in(done, name) for name in load_room_file(room).tracker_settings}


def steps(room, bag=None, seed=0, end=None, without=None):
    room_file = load_room_file(room)
    with Recording(room_file, bag) as recording:
        kept = ([o for o in one if o.sensor != without] for one in recording.moments(end=end))
        return list(Pipeline(room_file, seed).run(kept))


def tracks_in(steps, tracker):
    return [(step.t, step.tracks[tracker]) for step in steps if tracker in step.tracks]


def ids(run):
    return {track.id for _, tracks in run for track in tracks}


def places(run):
    return [(track.x, track.y) for _, tracks in run for track in tracks]


def positions(run):
    return {t: {str(track.id): (track.x, track.y) for track in tracks} for t, tracks in run}
