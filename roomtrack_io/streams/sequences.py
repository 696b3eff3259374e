"""Image files as a stream: a folder or a pattern, in the order of the numbers in their names."""

import configparser
import glob
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_io.formats.media import PICTURES
from roomtrack_io.formats.named_times import are_named_by_time, stamps_of
from roomtrack_io.formats.text import open_text

_COUNTER = re.compile(r"%0?\d*d")


def is_sequence(path: Path) -> bool:
    """Whether it is a folder, or a pattern with `*`, `?` or a counter such as `%06d`."""
    is_pattern = bool(re.search(r"[*?]", path.name) or _COUNTER.search(path.name))
    return path.is_dir() or (is_pattern and not path.is_file())


def images_in(path: Path) -> list[Path]:
    """The image files of a folder or pattern in numeric order, without hidden files."""
    folder, pattern = (path, "*") if path.is_dir() else (path.parent, path.name)
    exact = "".join(
        {"*": ".*", "?": "."}.get(part, r"\d+" if _COUNTER.fullmatch(part) else re.escape(part))
        for part in re.split(rf"([*?]|{_COUNTER.pattern})", pattern)
    )
    found = (Path(name) for name in glob.glob(glob.escape(str(folder)) + "/*"))
    return sorted(
        (one for one in found if one.suffix.lower() in PICTURES and re.fullmatch(exact, one.name)),
        key=lambda one: re.sub(r"\d+", lambda digits: digits[0].zfill(24), one.name),
    )


def timed_images(path: Path, fps: float | None) -> list[tuple[float, Path]]:
    """Each image's time in seconds and its path: from zero at a given rate, or else from the names."""
    if not (files := images_in(path)):
        inner = [one.name for one in path.iterdir() if one.is_dir()] if path.is_dir() else []
        hint = f"name one of its folders ({', '.join(sorted(inner)[:8])})" if inner else "check it"
        raise InputError(f"{path} has no image files; {hint}")
    if rate := fps or sequence_info(path).get("framerate"):
        return list(zip((_frame_numbers(path, files) / rate).tolist(), files, strict=True))
    if stamps := stamps_of(files):
        return sorted(zip(stamps, files, strict=True))
    raise InputError(f"the images in {path} have no times; add fps beside the file")


def _frame_numbers(path: Path, files: list[Path]) -> np.ndarray:
    """Each file's frame index. In an evenly numbered series, a missing file leaves a gap."""
    if are_named_by_time(files):
        return np.arange(len(files))
    parts = [re.fullmatch(r"(.*?)(\d{1,9})(\D*)", file.name) for file in files]
    numbers = np.array([int(part[2]) for part in parts if part])
    series = sorted({f"{part[1]}*{part[3]}" for part in parts if part})
    if 1 < len(series) <= len(files) / 3 and len(set(numbers.tolist())) <= len(numbers) * 2 / 3:
        if not re.search(r"\d\D?\*", series[0]) or len(series) < 10:
            raise InputError(
                f"{path} mixes series of images ({', '.join(series[:4])}); name one as a pattern"
            )
    elif len(series) == 1 and len(numbers) == len(files) > 1:
        steps = np.diff(numbers)
        if steps.min() > 0 and np.gcd.reduce(steps) == np.median(steps):
            return (numbers - numbers[0]) / np.median(steps)
    return np.arange(len(files))


def sequence_info(path: Path) -> dict[str, float]:
    """The numbers in the `seqinfo.ini` of the MOTChallenge sequence that holds `path`, if one does."""
    numbers = {}
    for file in (folder / "seqinfo.ini" for folder in path.absolute().parents[:2]):
        if file.is_file():
            parser = configparser.ConfigParser(interpolation=None, strict=False)
            with open_text(file) as text, suppress(configparser.Error):
                parser.read_file(text)
            for key, value in parser.items("Sequence") if parser.has_section("Sequence") else ():
                if re.fullmatch(r"\d{1,9}(\.\d*)?", value) and float(value) > 0:
                    numbers[key] = float(value)
            break
    return numbers
