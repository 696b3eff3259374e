"""Runs the calibration, and says how sure it is."""

import logging
import math
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from room_calibration.calibration import Calibration, calibrate
from room_calibration.sensor import OFFSET, Sensor
from roomtrack_cli._console import print_table, progress_bar, say
from roomtrack_cli._overwriting import picture, png_of, protect
from roomtrack_cli.autocalibration._new_room import write_into
from roomtrack_cli.autocalibration._picture import draw_calibration
from roomtrack_cli.autocalibration._reading import observe
from roomtrack_cli.autocalibration._room_text import RoomText
from roomtrack_core import InputError
from roomtrack_io.results.staging import staged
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
) -> None:
    """Writes `out`, which must not exist yet, and a picture beside it."""
    if out.exists():
        raise InputError(f"{out} exists; remove it, or name another file with -o")
    room_file, text = load_room_file(room), RoomText(room)
    drawing = out.with_name(f"{out.stem}_calibration.png")
    protect({drawing: picture(_PANELS)}, [room, room_file, bag])
    observers = {observer.sensor(): observer for observer in observe(room_file, bag, redo, span)}
    with progress_bar() as progress:
        task, tried = progress.add_task("Calibrating", total=len(observers)), set()

        def tell(sensor: Sensor) -> None:
            tried.add(sensor)
            progress.update(task, completed=len(tried))

        calibration = calibrate(list(observers), height, tell)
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
    doubts += write_into(text, room_file, observers, calibration, redo)
    out.parent.mkdir(parents=True, exist_ok=True)
    new_room = _write(text, out).to_room()
    with staged(out.parent) as folder:
        draw_calibration(observers, calibration, new_room, height, folder / drawing.name)
    print_table(_HEADINGS, _rows(calibration))
    if origin := calibration.origin:
        say(f"The frame is {'the map of' if origin.is_robot else 'that of'} {origin.name}.")
    used = [sensor for sensor, verdict in calibration.verdicts.items() if verdict.uncertainty]
    if all(sensor.gives_boxes and not sensor.is_placed for sensor in used):
        say(f"The scale assumes that people are {height:.2f} m tall on average (--height).")
    for doubt in doubts:
        _log.warning("%s", doubt)
    command = f"roomtrack track {out}{f' {bag}' if bag else ''} -o out"
    say(f"Wrote {out}. Check the floor's grid in {drawing}, then run `{command}`.")


def _write(text: RoomText, out: Path) -> RoomFile:
    """It is read back before it gets its name."""
    content = text.text(out.parent)
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", dir=out.parent, suffix=".yaml"
    ) as draft:
        draft.write(content)
        draft.flush()
        room_file = load_room_file(draft.name)
    out.write_text(content, encoding="utf-8")
    return room_file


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
