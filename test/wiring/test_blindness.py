import dataclasses

import messages
import numpy as np
from replay import LASER_ROOM, write

from roomtrack_core import Depth, Image
from roomtrack_io import Pipeline, Recording, load_room_file


def test_when_every_sensor_of_the_town_is_blind_fusion_says_nothing(town):
    def blinded(seen):
        if isinstance(seen, Image):
            return dataclasses.replace(seen, pixels=seen.pixels * 0)
        if isinstance(seen, Depth):
            return dataclasses.replace(seen, metres=seen.metres * np.nan)
        return (
            dataclasses.replace(seen, ranges=seen.ranges * np.nan)
            if hasattr(seen, "ranges")
            else seen
        )

    room_file = load_room_file(town / "room.yaml")
    only = ["occlusion", "robot_mode", "head", "fused"]
    pipeline, reported = Pipeline(room_file, only=only), []
    with Recording(room_file, town / "bag", only) as recording:
        for moment in recording.moments(end=1004):
            step = pipeline.update([blinded(one) if one.t > 1002.5 else one for one in moment])
            reported += [step.t] * ("fused" in step.tracks)
    assert 1002.3 < max(reported) < 1002.8
    blind = {name for name, text in pipeline.warnings.items() if "is blind" in text}
    assert blind == {"southwest", "northeast", "laser", "porter_laser"}


def test_the_summary_names_a_sensor_that_was_blind_for_a_while(tmp_path, roomtrack):
    walk = list(messages.walk_past())
    for _, _, scan in walk[20:30]:
        scan.ranges[:] = np.nan
    bag = messages.write_bag(tmp_path / "bag", walk)
    said = roomtrack(
        "track", write(tmp_path, LASER_ROOM), bag, "-o", tmp_path / "out", "--no-report"
    )
    assert "door at 102.0 s is blind" in said.stdout
