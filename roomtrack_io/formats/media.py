"""Videos and pictures, known by their names, and what to do with one that is in the wrong place."""

from pathlib import Path

from roomtrack_core.errors import InputError

VIDEOS = frozenset(
    {".avi", ".flv", ".gif", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".webm", ".wmv"}
)  # fmt: skip
PICTURES = frozenset(
    {".bmp", ".jp2", ".jpeg", ".jpg", ".pbm", ".pfm", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}
)  # fmt: skip


def refuse_picture(path: Path, wanted: str) -> None:
    """Raises if it is one picture, where something else is `wanted`."""
    if path.suffix.lower() in PICTURES and path.is_file():
        raise InputError(
            f"{path} is one picture, not {wanted}. If it is a frame of a recording, give its folder to "
            "`roomtrack track`. If it is a floor plan, give it as `floor_plan` in the room file, or with "
            "--floor-plan. If it is a Nav2 map, give the YAML file beside it as `map`"
        )


def refuse_media(path: Path, wanted: str) -> None:
    """The same for a video too."""
    refuse_picture(path, wanted)
    if path.suffix.lower() in VIDEOS and path.is_file():
        raise InputError(
            f"{path} is a video, not {wanted}. To track it, give it first and with no room file: "
            f"`roomtrack track {path} -o out`. In a room file, it is a camera's `image: {{file: ...}}`"
        )
