import os
from pathlib import Path

import commands
import pytest
from hypothesis import settings
from towns import small_town

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real cases, which are not ours to ship."""
    folder = Path(os.environ.get("ROOMTRACK_DATA", Path(__file__).parents[2] / "shared/data"))
    if not (folder / "pets").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the evaluation cases are absent; set ROOMTRACK_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def roomtrack():
    """Runs the command as a user would, and checks its exit status."""

    def run(*arguments, status=0, **options):
        result = commands.run(list(map(str, arguments)), **options)
        assert result.returncode == status, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def town(tmp_path_factory, roomtrack):
    """A folder with a simulated room, bag and truth, and in `out` the tracked result."""
    folder = tmp_path_factory.mktemp("town")
    roomtrack("simulate", small_town(folder), "-o", folder)
    roomtrack(
        "track",
        folder / "room.yaml",
        folder / "bag",
        "-o",
        folder / "out",
        "--truth",
        folder / "truth.csv",
    )
    return folder
