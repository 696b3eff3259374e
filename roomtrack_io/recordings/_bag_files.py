"""Which files make up a bag, when its metadata is missing or no longer true."""

import logging
import re
from pathlib import Path

import yaml

from roomtrack_core.errors import InputError
from roomtrack_io.formats.media import refuse_media
from roomtrack_io.formats.text import require_file
from roomtrack_io.recordings import _zstd
from roomtrack_io.recordings._salvage import is_cut_off

_STORAGES = (".mcap", ".db3")
_log = logging.getLogger("roomtrack")


def bag_parts(path: Path) -> list[Path]:
    """The folder itself if its metadata can be trusted, and else its files."""
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        require_file(path)
        refuse_media(path, "a bag")
        if uncompressed(path).suffix not in (*_STORAGES, ".bag"):
            raise InputError(f"{path} is not a bag; give a rosbag2 folder, .mcap, .db3 or .bag")
        return [path]
    doubt = _doubt_about_metadata(path)
    if not doubt and not any(map(is_cut_off, path.glob("*.mcap"))):
        return [path]
    # Playing a compressed bag leaves a plain copy of each file, which sorts first and is kept.
    found = {uncompressed(file): file for file in sorted(path.iterdir(), reverse=True)}
    files = [file for plain, file in found.items() if plain.suffix in _STORAGES]
    if not files:
        raise InputError(f"{path} is not a bag: it {doubt}, and holds no .mcap or .db3 file")
    files.sort(key=lambda file: [int(n) for n in re.findall(r"\d+", uncompressed(file).stem)])
    if doubt:
        _log.warning("%s %s; reading %s", path, doubt, ", ".join(file.name for file in files))
    return files


def uncompressed(path: Path) -> Path:
    """The path without its compression suffix."""
    return path.with_suffix("") if path.suffix in _zstd.SUFFIXES else path


def _doubt_about_metadata(folder: Path) -> str:
    if not (folder / "metadata.yaml").is_file():
        return "has no metadata.yaml"
    try:
        content = yaml.safe_load((folder / "metadata.yaml").read_bytes())
        listed = content["rosbag2_bagfile_information"]["relative_file_paths"]
        missing = [Path(name).name for name in listed if not (folder / Path(name).name).exists()]
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return "has a metadata.yaml that cannot be read"
    return f"lacks {', '.join(missing)}, which its metadata.yaml lists" if missing else ""
