import contextlib
import os

import pytest

if "GAZEBO_PREFIX" not in os.environ or "GZ_IP" not in os.environ:
    pytest.skip("these tests need Gazebo: run `make test-gazebo`", allow_module_level=True)


@pytest.fixture(scope="session")
def opened():
    """Gives a site for the length of a block. Only one may run at a time, since topics are shared."""
    from live import Site

    @contextlib.contextmanager
    def open_site():
        site = Site()
        try:
            yield site
        finally:
            site.close()
            for process in site.processes:
                print(process.output)
        for process in site.processes:
            assert "Traceback" not in process.output
            assert "[Err]" not in process.output

    return open_site


@pytest.fixture
def site(opened):
    with opened() as one:
        yield one
