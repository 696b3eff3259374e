"""Runs the calibration, and says how sure it is."""

import logging
import math
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from room_calibration.calibration import Calibration, calibrate
from room_calibration.lengths import KnownLength
from room_calibration.sensor import OFFSET, Sensor
from roomtrack_cli._console import print_table, progress_bar, say
from roomtrack_cli._overwriting import picture, png_of, protect
from roomtrack_cli.autocalibration._floor_plan import align_with_plan
from roomtrack_cli.autocalibration._knowledge import Knowledge
from roomtrack_cli.autocalibration._new_room import write_into
from roomtrack_cli.autocalibration._picture import draw_calibration
from roomtrack_cli.autocalibration._reading import observe
from roomtrack_cli.autocalibration._recording import recorded
from roomtrack_cli.autocalibration._room_text import RoomText
from roomtrack_core import InputError
from roomtrack_core.trust import about_metres
from roomtrack_io.results.staging import staged
from roomtrack_io.room.floor_plan import read_picture
from roomtrack_wiring.room.room_file import RoomFile, load_room_file

_HEADINGS = "sensor", "verdict", "place (m)", "angle (deg)", "focal", "offset (s)", "shared"
_PANELS = b"(%b)" % b"|".join(png_of(640 * c, 480 * r) for c in range(2, 7) for r in (c - 1, c))
_log = logging.getLogger("roomtrack")


def run_autocalibrate(
    room: Path,
    bag: Path | None,
    out: Path,
    height: float,
    redo: Collection[str] = (),
    span: tuple[float | None, float | None] = (None, None),
    knowledge: Knowledge | None = None,
    seconds: float = 60.0,
) -> None:
    """Writes the new file `out`, and a picture beside it. Live cameras are recorded for `seconds`."""
    if out.exists():
        raise InputError(f"{out} exists; remove it, or name another file with -o")
    known = knowledge or Knowledge()
    if error := calibrate_room(room, bag, out, height, redo, span, known, seconds=seconds):
        say(f"The {about_metres(error)}.")
    command = f"roomtrack track {out}{f' {bag}' if bag else ''} -o out"
    if any(one.source.is_feed for one in load_room_file(out).streams):
        command = f"roomtrack live {out} --web 8080"
    say(f"Wrote {out}. Check the floor's grid in {drawing_of(out)}, then run `{command}`.")


def drawing_of(room: Path) -> Path:
    """Where the picture of a room file's calibration goes."""
    return room.with_name(f"{room.stem}_calibration.png")


def calibrate_room(
    room: Path,
    bag: Path | None,
    out: Path,
    height: float,
    redo: Collection[str],
    span: tuple[float | None, float | None],
    knowledge: Knowledge,
    insists: bool = False,
    seconds: float = 60.0,
) -> float | None:
    """Writes the room file and its picture, and returns the new `distance_error`.

    With `insists`, at least one camera is kept, even if its calibration is only a guess.
    """
    room_file, text = load_room_file(room), RoomText(room)
    protect({drawing_of(out): picture(_PANELS)}, [room, room_file, bag])
    lengths = knowledge.lengths(room_file.cameras)
    if room_file.floor_plan:
        read_picture(room_file.floor_plan.file)
    with recorded(room_file, seconds) as readable:
        observers = {one.sensor(): one for one in observe(readable, bag, redo, span)}
    has_metres = any(one.is_placed or not one.gives_boxes for one in observers)
    if lengths and (has_metres or not set(room_file.cameras) <= {one.name for one in observers}):
        raise InputError(
            f"{lengths[0].label}: the room's poses or sensors give metres; leave it out"
        )
    for sensor in observers:
        sensor.shares_lens = knowledge.same_lens
    known = [length.among(observers) for length in lengths]
    with progress_bar() as progress:
        task, tried = progress.add_task("Calibrating", total=len(observers)), set()

        def tell(sensor: Sensor) -> None:
            tried.add(sensor)
            progress.update(task, completed=len(tried))

        calibration = calibrate(list(observers), height, tell, known, insists)
    for sensor, observer in observers.items():
        calibration.verdicts[sensor].doubt = observer.problem or calibration.verdicts[sensor].doubt
    doubts = [
        f"{observers[sensor].section}.{sensor.name} {_outcome(sensor, calibration)}: {verdict.doubt}"
        for sensor, verdict in calibration.verdicts.items()
        if verdict.doubt
    ]
    wanted = [one for one in observers if one.free[:OFFSET].any() and not one.is_robot] or observers
    if not any(calibration.verdicts[sensor].uncertainty for sensor in wanted):
        raise InputError("\n".join(["nothing could be calibrated", *doubts]))
    doubts += _about_lengths(known, calibration)
    doubts += align_with_plan(text, room_file, observers, calibration)
    doubts += write_into(text, room_file, observers, calibration, redo)
    with staged(out.parent) as folder:
        content = text.text(out.parent)
        new_room = _read_back(content, out.parent)
        drawing = folder / drawing_of(out).name
        draw_calibration(observers, calibration, new_room.to_room(), drawing)
        (folder / out.name).write_text(content, encoding="utf-8")
    print_table(_HEADINGS, _rows(calibration))
    if origin := calibration.origin:
        frame = "the floor plan" if new_room.floor_plan else origin.name
        say(
            f"The frame is {f'the map of {origin.name}' if origin.is_robot else f'that of {frame}'}."
        )
    used = [sensor for sensor, verdict in calibration.verdicts.items() if verdict.uncertainty]
    if calibration.lengths:
        say(f"By the lengths given, people are {calibration.height:.2f} m tall on average.")
    elif all(sensor.gives_boxes and not sensor.is_placed for sensor in used):
        say(f"The scale assumes that people are {height:.2f} m tall on average (--height).")
    for doubt in doubts:
        _log.warning("%s", doubt)
    return new_room.distance_error


def _about_lengths(known: list[KnownLength], calibration: Calibration) -> Iterator[str]:
    for length in known:
        if length not in calibration.lengths:
            yield f"{length.label} was not used: its camera was left out, or a point is not on the floor"
    if calibration.lengths_are_odd:
        yield f"the lengths given make people {calibration.height:.2f} m tall; check them"


def _read_back(content: str, folder: Path) -> RoomFile:
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=folder, suffix=".yaml") as draft:
        draft.write(content)
        draft.flush()
        return load_room_file(draft.name)


def _outcome(sensor: Sensor, calibration: Calibration) -> str:
    verdict = calibration.verdicts[sensor]
    if sensor.is_robot or not sensor.free[:OFFSET].any():
        return "was kept"
    if not verdict.uncertainty:
        return "was left out"
    return "was guessed" if verdict.is_a_guess else "was calibrated"


def _rows(calibration: Calibration) -> Iterator[list[str]]:
    for sensor, verdict in calibration.verdicts.items():
        cells = [""] * 5
        if verdict.is_a_guess:
            cells[3:] = f"{sensor.parameters[OFFSET]:.3f}", f"{verdict.shared:.0%}"
        elif sure := verdict.uncertainty:
            cells = [
                f"+-{sure.position:.2f}" * bool(sure.position),
                f"+-{math.degrees(sure.angle):.1f}" * bool(sure.angle),
                f"+-{sure.focal:.0%}" * bool(sure.focal),
                f"{sensor.parameters[OFFSET]:.3f} +-{sure.offset:.3f}" * bool(sure.offset),
                f"{verdict.shared:.0%}" * (verdict.shared > 0),
            ]
        yield [sensor.name, _outcome(sensor, calibration).removeprefix("was "), *cells]
