"""`roomtrack calibrate`: a camera's pose from points on the floor and their pixels."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from room_calibration.resection import WrongPointError, errors, field_of, resect
from roomtrack_cli._console import print_table, say
from roomtrack_core import InputError, Lens
from roomtrack_io.formats.tables import Table
from roomtrack_io.recordings.sampling import sample_streams
from roomtrack_wiring.room.room_file import load_room_file


def run_calibrate(room: Path, name: str, points: Path, bag: Path | None) -> None:
    """Prints the pose, and any lens that it fitted, as lines for the room file."""
    lens, size = _lens_and_size(room, name, bag)
    rows = []
    table = Table(points, ("x", "y", "u", "v"), timed=False)
    for line, values in table.rows():
        if None in values:
            raise table.fault(line, "a point needs all of x, y, u and v")
        rows.append([line, *values])
    lines, floor, pixels = np.split(np.reshape(rows, (-1, 5)), [1, 3], axis=1)
    if (outside := ((pixels < -1) | (pixels > size)).any(axis=1)).any():
        swapped = "; u counts columns, and v rows" * bool((pixels[:, ::-1] <= size).all())
        text = f"the pixel is outside the calibrated image of {size}{swapped}"
        raise table.fault(int(lines[outside][0, 0]), text)
    try:
        camera = resect(lens, size, floor, pixels)
    except WrongPointError as error:
        raise table.fault(int(lines[error.index, 0]), str(error)) from None
    except InputError as error:
        raise InputError(f"{points}: {error}") from None
    off, apart = errors(camera, floor, pixels), np.hypot(*(camera.to_plane(pixels) - floor).T)
    print_table(
        ["line", "error (px)", "on the floor (m)"],
        (
            [int(n), f"{px:.2f}", f"{m:.3f}"]
            for n, px, m in zip(lines[:, 0], off, apart, strict=True)
        ),
    )
    rms = np.sqrt(np.mean(off**2))
    say(f"RMS error: {rms:.2f} px, {np.sqrt(np.mean(apart**2)):.3f} m on the floor.")
    if lens is None:
        say(f"fov_degrees: {field_of(camera.lens):.2f}")
    turn = Rotation.from_matrix(camera.pose.rotation).as_quat().round(5).tolist()
    say(f"pose: {{position: {camera.pose.position.round(3).tolist()}, orientation: {turn}}}")


def _lens_and_size(room: Path, name: str, bag: Path | None) -> tuple[Lens | None, tuple[int, int]]:
    room_file = load_room_file(room)
    spec = room_file._camera(name, room)
    if lens := spec.lens():
        return lens, lens.size
    streams = [stream for stream in room_file.streams if stream.sensor == name]
    sample = sample_streams(streams, room_file.frame, bag, [name])[0]
    pixels = getattr(sample.observation, "pixels", None)
    size = spec.size or (None if pixels is None else (pixels.shape[1], pixels.shape[0]))
    if lens := sample.lens or spec.lens(size):
        return lens, lens.size
    if size is None:
        raise InputError(
            f"cameras.{name} has no lens; give it its image's `size`, a calibration, "
            "or --bag with CameraInfo or images"
        )
    return None, size
