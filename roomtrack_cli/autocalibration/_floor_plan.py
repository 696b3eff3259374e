"""Turns a new frame so that the floor plan lies upright in it, with its lower left corner at the origin."""

from collections.abc import Iterator, Mapping

import numpy as np

from room_calibration.calibration import Calibration
from room_calibration.observers import BoxObserver, Observer
from room_calibration.sensor import Sensor
from roomtrack_cli.autocalibration._room_text import RoomText
from roomtrack_core import Camera, InputError
from roomtrack_io.room.floor_plan import lay_floor_plan
from roomtrack_wiring.room.room_file import RoomFile


def align_with_plan(
    text: RoomText,
    room_file: RoomFile,
    observers: Mapping[Sensor, Observer],
    calibration: Calibration,
) -> Iterator[str]:
    """Moves the calibration into the plan's frame. Removes a plan that does not fit, and yields why."""
    if not (spec := room_file.floor_plan) or not calibration.origin or calibration.origin.is_robot:
        return
    cameras = {
        sensor.name: Camera(observer.found_lens(sensor), observer.found_pose(sensor))
        for sensor, observer in observers.items()
        if isinstance(observer, BoxObserver) and calibration.verdicts[sensor].uncertainty
    }
    try:
        if any(point.room for point in spec.points):
            raise InputError(
                "floor_plan: a point's `room` is in the old frame; give a camera's pixel"
            )
        plan = lay_floor_plan(spec, cameras.get)
    except InputError as error:
        text.set_aside(("floor_plan",), str(error))
        yield f"the floor plan was taken out: {error}"
        return
    turn = abs(plan.factor) / plan.factor
    corner = complex(*plan.to_room(np.array([[0, len(plan.pixels)]]))[0])
    calibration.move(turn, -turn * corner)
