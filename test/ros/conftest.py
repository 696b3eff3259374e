import importlib.util
import os

import pytest

if (
    importlib.util.find_spec("rclpy") is None
    or os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST"
):
    pytest.skip("the live tests need ROS on loopback: run `make test-ros`", allow_module_level=True)


@pytest.fixture
def site():
    """The probe sends with the one-host profile, and the nodes keep Fast DDS's defaults.

    A default sender loses images on a busy machine, and resends them after later ones.
    """
    from live import ONE_HOST_PROFILE, Site

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(ONE_HOST_PROFILE))
        opened = Site()
    yield opened
    opened.close()
    for process in opened.processes:
        print(process.output)
        assert "Traceback" not in process.output
