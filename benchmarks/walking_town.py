"""The town with people who keep walking, and its room file with all but one camera unknown."""

import numpy as np
import shapely
import yaml

from roomtrack_sim import Scenario, Simulation, load_scenario

SECONDS = 60
CLEARANCE = 0.45
"""Metres between a way and the furniture."""


def write_walking_town(folder, seed):
    """Everyone goes from one random place to the next."""
    town, rng = load_scenario("town"), np.random.default_rng(seed)
    room = town.to_room()
    solid = shapely.union_all([one.footprint for one in room.obstacles]).buffer(CLEARANCE)
    content = town.model_dump(exclude_defaults=True)
    for person in content["simulation"]["people"]:
        route, here, metres = person["route"][:1], person["route"][0]["go"], 0.0
        while metres < 1.4 * SECONDS:
            there = tuple(rng.uniform([0.5, 0.5], [7.5, 5.5]).tolist())
            if (way := shapely.LineString([here, there])).length > 2 and not way.intersects(solid):
                route, here, metres = [*route, {"go": there}], there, metres + way.length
        person["route"] = route
    Simulation(Scenario(**content), seed).write(folder, SECONDS)


def forget_poses(folder, seed):
    """Writes `unknown.yaml`, in which clocks are up to 3 s off. Returns the sensors to find."""
    content, rng = yaml.safe_load((folder / "room.yaml").read_text()), np.random.default_rng(seed)
    unknown = {**content["cameras"], "laser": content["lasers"]["laser"], **content["floors"]}
    del unknown["southwest"]
    for spec in unknown.values():
        for key in ("pose", "origin"):
            spec.pop(key, None)
        spec["time_offset"] = float(rng.uniform(-3, 3))
    (folder / "unknown.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return list(unknown)
