"""Peers for a recording that nobody tuned on. Like roomtrack, each is tuned on a similar recording.

Run alone, it prints their scores on those similar recordings.
"""

import functools
import itertools

import clouds
import pets
import rooms
from cases import require_data, row, table
from peer_tuning import START, tuned_peer
from peers import NorfairSettings, RegionSettings, feet
from real_cases import CASES


def _boxes(middles=(0.0,)):
    choices = itertools.product((0.2, 0.4, 0.6, 0.9, 0.98), middles)
    return [functools.partial(feet, least_score=least, middle=up) for least, up in choices]


def _regions():
    choices = itertools.product((2, 3), (100, 350, 800))
    return [
        functools.partial(feet, mog2=RegionSettings(opening=opening, least_area=area))
        for opening, area in choices
    ]


SEARCHES = {
    "four_low_views": (_boxes(), pets.NORFAIR["four_low_views"]),
    "wildtrack": (_boxes(), rooms.STARTS["wildtrack"]),
    "terrace": (_regions(), START),
    "fisheye_lunch": (_boxes((0.7, 0.85, 1.0)), NorfairSettings(delay=1, shown=4)),
    "lidar_lab_one": (clouds.front_ends(), clouds.START),
    "radar_60ghz": (clouds.front_ends(), clouds.START),
}
"""By case, the front ends to choose from, and the settings from which Norfair's search starts."""


def stamps_of(moments):
    return sorted({one.t for now in moments for one in now})


def tuned_on(name):
    """A function from moments to positions, and its MOTA and IDF1 on the case that it was tuned on."""
    case, (front_ends, start) = CASES[name], SEARCHES[name]
    moments = case.read().moments
    return tuned_peer(moments, front_ends, case.scorer(stamps_of(moments)), start)


if __name__ == "__main__":
    require_data()
    table("The peer is tuned on", "MOTA", "IDF1")
    for name in SEARCHES:
        row(name, *tuned_on(name)[1])
