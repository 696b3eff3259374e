"""What `init` makes of streams' addresses and webcams: one camera each."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from roomtrack_cli.room_setup._file_sources import LACKS_CALIBRATION
from roomtrack_io.formats.addresses import may_be_address, without_passwords
from roomtrack_io.streams.feed import first_frames
from roomtrack_io.streams.stream import StreamSpec
from roomtrack_io.streams.survey import FoundSensor


def is_live_camera(source: str) -> bool:
    """An address, a device's path, or a webcam's number that is no file's name."""
    is_number = re.fullmatch(r"\d\d?", source) and not Path(source).exists()
    return bool(
        may_be_address(source) or is_number or source.startswith(("/dev/video", "/dev/v4l/"))
    )


def live_cameras(sources: Sequence[str]) -> list[FoundSensor]:
    """Opens each camera for one frame. They are named by number, since an address may hold a secret."""
    return [_camera(f"camera{number}", one) for number, one in enumerate(sources, 1)]


def _camera(name: str, source: str) -> FoundSensor:
    remarks = []
    keys: dict[str, str | int] = {"device": int(source) if source.isdecimal() else source}
    if may_be_address(source):
        address, variables = without_passwords(source, f"{name.upper()}_PASSWORD")
        keys = {"url": address}
        remarks = [f"a password was not written down, so export it as {one}" for one in variables]
    ((_, pixels),) = first_frames(name, StreamSpec.model_validate(keys), 1)
    ((key, value),) = keys.items()
    lines = [
        *(f"# {remark[0].upper()}{remark[1:]}." for remark in remarks),
        f"image: {{{key}: {json.dumps(value, ensure_ascii=False)}}}",
        f"size: {list(pixels.shape[1::-1])}",
    ]
    return FoundSensor(name, {"image": ""}, lines, [LACKS_CALIBRATION], remarks)
