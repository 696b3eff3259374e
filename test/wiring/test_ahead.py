import functools
import multiprocessing
import os

import pytest

from roomtrack_core import InputError
from roomtrack_wiring.workers._ahead import in_process, in_thread

WAYS = [in_process, functools.partial(in_thread, most=2)]


@pytest.mark.parametrize("ahead", WAYS)
def test_items_come_in_order_and_then_the_error(ahead):
    def count():
        yield from range(20)
        raise InputError("row 21")

    with ahead(count()) as items:
        assert [next(items) for _ in range(20)] == list(range(20))
        with pytest.raises(InputError, match="row 21"):
            next(items)


@pytest.mark.parametrize("ahead", WAYS)
def test_leaving_early_ends_the_work_and_lets_it_clean_up(ahead, tmp_path):
    def endless():
        try:
            while True:
                yield bytes(1000)
        finally:
            (tmp_path / "closed").touch()

    with ahead(endless()) as items:
        next(items)
    assert (tmp_path / "closed").exists()
    assert multiprocessing.active_children() == []


def test_a_process_that_dies_is_an_error_and_not_the_end():
    def dying():
        yield os._exit(9)

    with in_process(dying()) as items, pytest.raises(OSError, match="status 9"):
        next(items)
