import numpy as np
import pytest

from roomtrack_io.sensors import Stream, StreamSpec
from roomtrack_io.streams._clock_steps import ClockSteps

ANGLES = Stream("cameras", "north", "angles", None, StreamSpec(topic="/angles"))
STAMPS = np.arange(100, 108, 0.1)


def step_after(arrivals):
    steps = ClockSteps()
    for received, stamp in sorted(arrivals):
        steps.note(ANGLES, stamp, received)
    return steps.step_of(ANGLES)


@pytest.mark.parametrize("delay", [0.6, 0.8, 2.5])
@pytest.mark.parametrize("lag", [0.02, 1000])
@pytest.mark.parametrize("backlog", [0.0, 0.3])
def test_messages_that_were_held_up_are_no_step(delay, lag, backlog):
    """Depth stalls while colour goes on, and then catches up, at once or over some time."""
    colour = [(t + lag, t) for t in STAMPS if not 102 + delay < t < 102.1 + delay * (1 + backlog)]
    depth = [(max(t, 102 + delay + backlog * (t - 102)) + lag, t) for t in STAMPS[20:] + 0.01]
    assert step_after([*colour, *depth]) == 0


@pytest.mark.parametrize("step", [0.6, 2, -0.8])
def test_a_true_step_outlasts_uneven_delays(step):
    delays = np.random.default_rng(0).uniform(0, 0.05, len(STAMPS))
    arrivals = zip(STAMPS + delays, STAMPS - step * (STAMPS > 103), strict=True)
    assert step_after(arrivals) == pytest.approx(step, abs=0.05)
