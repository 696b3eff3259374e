"""An hour of every tracker: whether memory or time grows.

The town is simulated once, with two small, slow cameras, and played over and over with later stamps.
So everyone is replaced each 24 s, and ids keep counting. The people's frames go into a TF buffer, as
in any node that listens to TF.
"""

import dataclasses
import os
import tempfile
import time
from pathlib import Path

import cv2
import yaml
from cases import row, table

from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder, header
from roomtrack_io.messages.transforms import TF_TYPES, Transforms
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.scenario import BUILT_IN
from roomtrack_wiring.topics.people import frames_message

MINUTES = (6, 12, 24, 36, 48, 60)


def light_town(folder):
    town = yaml.safe_load(BUILT_IN["town"].read_text())
    small = {"size": [320, 240], "K": [230, 0, 159.5, 0, 230, 119.5, 0, 0, 1]}
    town["cameras"] = {name: town["cameras"][name] | small for name in ("southwest", "northeast")}
    town["simulation"] |= {"camera_rate": 3, "laser_rate": 3, "floor_rate": 10}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(town))
    Simulation(load_scenario(folder / "scenario.yaml")).write(folder)
    room_file = load_room_file(folder / "room.yaml")
    with Recording(room_file, folder / "bag") as recording:
        return room_file, list(recording.moments()), town["simulation"]["seconds"]


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main():
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        room_file, moments, seconds = light_town(Path(folder))
    pipeline = Pipeline(room_file)
    transforms, encoder = Transforms(), Encoder(known_types())
    played = 0
    newest = 0
    table(
        "After (min)", "Memory (MB)", "CPU seconds a minute", "Fused ids so far", "TF frames kept"
    )
    for minutes in MINUTES:
        began = time.process_time()
        before = played
        while played < 60 * minutes:
            shifted = [[dataclasses.replace(o, t=o.t + played) for o in one] for one in moments]
            for step in pipeline.run(shifted):
                if (tracks := step.tracks.get("fused")) is None:
                    continue
                newest = max([newest, *(track.id for track in tracks)])
                sent = encoder.encode(TF_TYPES[0], frames_message(header(step.t, "map"), tracks))
                transforms.add(encoder.store.deserialize_cdr(sent, TF_TYPES[0]), static=False)
            played += seconds
        spent = 60 * (time.process_time() - began) / (played - before)
        row(minutes, round(resident_megabytes()), f"{spent:.2f}", newest, len(transforms.frames))


if __name__ == "__main__":
    main()
