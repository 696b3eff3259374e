import numpy as np
import pytest
from scipy.spatial.distance import pdist

from roomtrack_sim import EllipseWorld


@pytest.mark.parametrize(("objects", "published"), [(8, 2.70), (6, 1.97), (4, 1.48)])
def test_it_is_as_crowded_as_the_paper(objects, published):
    worlds = [EllipseWorld(objects, 6, seed) for seed in range(8)]
    angles = np.mean(
        [len(seen.edges) for world in worlds for step in world.observations for seen in step]
    )
    assert objects / angles == pytest.approx(published, rel=0.07)
    assert min(pdist(poses[:, :2]).min() for world in worlds for poses in world.truth) > 0.85


def test_edges_are_tangent_to_their_owners():
    world = EllipseWorld(5, 4, 2, steps=1)
    turns = np.linspace(0, 2 * np.pi, 20000)
    for seen in world.observations[0]:
        for (lower, upper, *_), (first, last) in zip(
            seen.edges, world.owners[0][seen.sensor], strict=True
        ):
            for edge, owner, extreme in ((lower, first, np.min), (upper, last, np.max)):
                x, y, yaw = world.truth[0, owner]
                rim = complex(x, y) + np.exp(1j * yaw) * (
                    0.5 * np.cos(turns) + 0.25j * np.sin(turns)
                )
                assert extreme(
                    np.angle((rim - complex(*seen.view.position[:2])) / np.exp(1j * edge))
                ) == pytest.approx(0, abs=1e-7)
