from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roomtrack_io.formats.named_times import are_named_by_time, stamps_of

FORMS = [
    lambda t: f"{t:%Y%m%d%H%M%S%f}"[:-3],
    lambda t: f"IMG_{t:%Y%m%d_%H%M%S_%f}"[:-3],
    lambda t: f"cam2 {t:%Y-%m-%dT%H-%M-%S.%f}",
    lambda t: f"{t:%Y-%m-%d_%H.%M.%S}_{t.microsecond // 1000}",
    lambda t: f"{t.timestamp():.6f}",
]


@given(st.sampled_from(FORMS), st.integers(1_000_000_000, 1_900_000_000), st.integers(2, 30))
def test_names_give_their_times(form, start, rate):
    first = datetime.fromtimestamp(start, timezone.utc)
    times = [first + timedelta(seconds=step / rate) for step in range(3 * rate)]
    stamps = stamps_of([Path(f"{form(t)}.jpg") for t in times])
    assert stamps == pytest.approx([t.timestamp() for t in times], abs=2e-3)


@pytest.mark.parametrize("count", [lambda n: f"{n % 7:02}", lambda n: f"{n:04}"])
def test_a_count_of_frames_is_not_taken_for_a_fraction(count):
    files = [Path(f"20241224-1946{10 + n // 7}-{count(n)}.jpg") for n in range(28)]
    assert are_named_by_time(files)
    assert stamps_of(files) == []
