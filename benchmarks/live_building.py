"""Rooms of the simulated building, live and in real time, in one `roomtrack live`.

Run it with `scripts/with-ros python benchmarks/live_building.py`.
"""

import sys
import tempfile
from pathlib import Path

import live_town
import yaml
from cases import table

from roomtrack_sim.simulation import EPOCH

sys.path.append(str(Path(__file__).parents[1] / "test/helpers"))
import live
import messages
from buildings import Building

SECONDS, BOXES = 20, "vision_msgs/msg/Detection2DArray"


def recorded(building):
    """As `live_town.recorded` gives them."""
    rows = []
    for name, camera in building.cameras.items():
        for t, boxes in building.frames(camera):
            message = messages.detection_array(EPOCH + t, [[*box, 0.95] for box in boxes])
            data = bytes(live.STORE.serialize_cdr(message, BOXES))
            rows.append((f"/{name}", BOXES, EPOCH + t, data))
    return sorted(rows, key=lambda row: row[2])


def main(room):
    table("Live", *live_town.HEADINGS)
    for rooms in (1, 2, 4, 10):
        building = Building(rooms, 10 * rooms, SECONDS)
        room.write_text(yaml.safe_dump(building.room_file(lambda name: {"topic": f"/{name}"})))
        rows = recorded(building)
        live_town.run(f"{rooms} of them", room, rows, lambda site: {"live": site.start_live(room)})
    live_town.floor("floor: receiving ten rooms' boxes", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "room.yaml"))
