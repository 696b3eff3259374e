"""File suffixes of videos and images, and errors for one that is given in place of another file."""

from pathlib import Path

from roomtrack_core.errors import InputError

VIDEOS = frozenset(
    {".avi", ".flv", ".gif", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".webm", ".wmv"}
)  # fmt: skip
PICTURES = frozenset(
    {".bmp", ".jp2", ".jpeg", ".jpg", ".pbm", ".pfm", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}
)  # fmt: skip


def refuse_picture(path: Path, wanted: str) -> None:
    """Raises `InputError` if `path` is a single image. `wanted` names what was expected."""
    if path.suffix.lower() in PICTURES and path.is_file():
        raise InputError(
            f"{path} is one picture, not {wanted}. If it is a frame of a recording, give its folder to "
            "`roomtrack track`. If it is a floor plan, give it as `floor_plan` in the room file, or with "
            "--floor-plan. If it is a Nav2 map, give the YAML file beside it as `map`"
        )


def refuse_media(path: Path, wanted: str) -> None:
    """Raises `InputError` if `path` is a single image or a video."""
    refuse_picture(path, wanted)
    if path.suffix.lower() in VIDEOS and path.is_file():
        raise InputError(
            f"{path} is a video, not {wanted}. To track it, give it first and with no room file: "
            f"`roomtrack track {path} -o out`. In a room file, it is a camera's `image: {{file: ...}}`"
        )
