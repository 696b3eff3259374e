"""3D lidars, radars and tags: the real cases beside a tuned peer, simulated set-ups, and a cloud's time.

The peer keeps a radar's points that have Doppler, and a lidar's that are in voxels which have mostly been
empty: so far, or with hindsight in the whole recording. DBSCAN clusters them for Norfair.
"""

import functools
import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cases import positions, require_data, row, table
from peer_tuning import tuned_peer
from peers import NorfairSettings
from real_cases import CASES
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Cloud, Pose
from roomtrack_io.messages.clouds import CLOUD_TYPE, points_in
from roomtrack_sensing.front_end import FrontEnd

sys.path.append(str(Path(__file__).parents[1] / "test/helpers"))
import messages
import ranging
import replay

VOXEL, SEEDS = 0.2, range(3)
START = NorfairSettings(views=1, gate=0.8, lifetime=8, delay=1)


def dbscan(points, reach, least):
    """The middles of the clusters of core points."""
    pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
    core = np.bincount(pairs.ravel(), minlength=len(points)) + 1 >= least
    pairs = pairs[core[pairs].all(axis=1)]
    links = coo_matrix((np.ones(len(pairs)), pairs.T), (len(points),) * 2)
    labels = connected_components(links, directed=False)[1]
    return np.reshape(
        [points[labels == one].mean(axis=0) for one in np.unique(labels[core])], (-1, 2)
    )


def voxels(points, side):
    return np.floor(points / side).astype(int) @ [1, 10**4, 10**8]


@functools.lru_cache(1)
def foregrounds(clouds, strictness, hindsight):
    """By cloud, the points that may be people's, on the floor. A lidar's are thinned."""
    placed = [one.pose.apply(one.points) for one in clouds]
    if clouds[0].doppler is not None:
        kept = [np.abs(one.doppler) > strictness for one in clouds]
    else:
        placed = [one[np.unique(voxels(one, VOXEL / 3), return_index=True)[1]] for one in placed]
        keys = [voxels(one, VOXEL) for one in placed]
        known = np.unique(np.concatenate(keys))
        filled = np.array([np.isin(known, own) for own in keys], np.float32)
        so_far = filled.cumsum(axis=0) / np.arange(1, len(keys) + 1)[:, None]
        shares = so_far[[-1] * len(keys)] if hindsight else so_far
        kept = [
            (share[known.searchsorted(own)] < 1 - 2 * strictness) & (one[:, 2] > 0.3)
            for share, own, one in zip(shares, keys, placed, strict=True)
        ]
    return [
        one[own & (np.abs(one[:, 2] - 1) < 1.5), :2] for one, own in zip(placed, kept, strict=True)
    ]


def clusters(moments, strictness, hindsight, reach, least):
    """For each stamp, the middles of the clusters of its foreground."""
    clouds = tuple(one for (one,) in moments)
    for cloud, points in zip(clouds, foregrounds(clouds, strictness, hindsight), strict=True):
        yield cloud.t, [dbscan(points, reach, least)]


def front_ends(hindsight=False):
    return [
        functools.partial(
            clusters, strictness=strictness, hindsight=hindsight, reach=reach, least=least
        )
        for strictness, reach, least in itertools.product((0.1, 0.25), (0.2, 0.4), (4, 10, 25))
    ]


def real(name):
    case = CASES[name]
    given, truth = case.read(), read_positions(case.file.with_name("truth.csv"))

    def score(found):
        scores = evaluate(found, truth, case.gate, given.room.area)
        inside = {
            key for now in found.values() for key, at in now.items() if given.room.contains(*at)
        }
        return scores.mota, scores.idf1, len(inside)

    def peer(hindsight):
        return tuned_peer(given.moments, front_ends(hindsight), score, START)[1]

    later = peer(hindsight=True)[:2] if given.moments[0][0].doppler is None else ("", "")
    row(name, *score(positions(case.run(given))), *peer(hindsight=False), *later)


def simulated(folder):
    table("Simulated set-up", "MOTA", "IDF1", "Error (m)")
    for name, (sections, cast) in ranging.SET_UPS.items():
        room = ranging.town_with(folder / name, sections, cast)
        run = replay.replay(room, folder / name / "bag", "fused")
        scores = ranging.scores(room, run, "person" if name == "detector" else None)
        row(name, scores.mota, scores.idf1, scores.position_error)


def tags(folder):
    table("Tags, by seed", "On the right person", "Error (m)", "With the tags alone")
    for seed in SEEDS:
        cameras, own = ("southwest", "northeast"), folder / f"tags{seed}"
        room = ranging.town_with(own, {}, {"camera_rate": 10}, seed, cameras, ranging.with_tags)
        runs = replay.replay_all(room, own / "bag")
        row(seed, *ranging.naming(room, runs["fused"]), ranging.naming(room, runs["position"])[1])


def dense_cloud(t):
    """128 rings of 1024 points, in a round room in which someone walks."""
    bearings, slopes = np.meshgrid(np.linspace(-np.pi, np.pi, 1024), np.linspace(-0.41, 0.41, 128))
    away = np.where((np.abs(bearings - t / 4) < 0.06) & (slopes < 0.15), 4.0, 8.0)
    away = np.minimum(away, -1.2 / np.minimum(slopes, -1e-9))
    away = away + np.random.default_rng(round(10 * t)).normal(0, 0.01, away.shape)
    points = away[..., None] * np.stack([np.cos(bearings), np.sin(bearings), slopes], -1)
    return messages.built(
        CLOUD_TYPE.replace("/msg", ""), **messages.cloud(messages.stamped(t, ""), "xyz", points)
    )


def speeds():
    table("A cloud of 131,072 points", "Median (ms)", "floor: NumPy turns and shifts it")
    clouds = [dense_cloud(step / 10) for step in range(50)]
    for label, moving in (("a fixed lidar", False), ("one on a robot", True)):
        front_end, spent = FrontEnd(), []
        for step, message in enumerate(clouds):
            pose, began = Pose.from_yaw([0, 0, 1.2]), time.perf_counter()
            front_end.read(
                [Cloud(step / 10, "", pose, points := points_in(message), moving=moving)]
            )
            done = time.perf_counter()
            pose.apply(points)
            spent.append((done - began, time.perf_counter() - done))
        row(label, *(f"{1e3 * one:.1f}" for one in np.median(spent, axis=0)))


def main():
    require_data()
    table("Case", "MOTA", "IDF1", "Ids", "The peer's MOTA", "IDF1", "Ids", "With hindsight", "IDF1")
    for name in (name for name in CASES if name.startswith(("lidar_", "radar_"))):
        real(name)
    with tempfile.TemporaryDirectory() as folder:
        for part in (simulated, tags):
            print()
            part(Path(folder))
    print()
    speeds()


if __name__ == "__main__":
    main()
