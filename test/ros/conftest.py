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
    from live import Site

    opened = Site()
    yield opened
    opened.close()
    for process in opened.processes:
        print(process.output)
        assert "Traceback" not in process.output
