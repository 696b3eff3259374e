"""Refines a hypothesis by iterated closest points."""

import math

import numpy as np

from room_calibration.registration._scoring import Reference, evidence
from roomtrack_core.arrays import Floats


def refine(
    reference: Reference,
    times: Floats,
    points: Floats,
    hypothesis: Floats,
    slacks: Floats,
    skew: float,
    offsets: tuple[float, float],
) -> Floats:
    """One step for each of the `slacks`. `skew` is by which share the map may differ from a rigid one."""
    hypothesis, slopes = hypothesis.copy(), np.zeros((len(times), 2, 7))
    slopes[:, 0, :2] = slopes[:, 1, 2:4] = points[:, :2]
    slopes[:, :, 4:6] = np.eye(2)
    for slack in slacks:
        partners = np.zeros((len(times), 8))
        evidence(reference, times, points, hypothesis, slack, partners)
        slopes[:, :, 6] = -partners[:, 2:4]
        weighted = (partners[:, [4, 5, 5, 6]] * partners[:, 7:]).reshape(-1, 2, 2) @ slopes
        turn = math.atan2(hypothesis[2] - hypothesis[1], hypothesis[0] + hypothesis[3])
        rigid = np.array([math.cos(turn), -math.sin(turn), math.sin(turn), math.cos(turn)])
        turning = np.array([-rigid[2], -rigid[0], rigid[0], -rigid[2]]) / math.sqrt(2)
        prior = np.eye(7)
        prior[:4, :4] += (np.eye(4) - np.outer(turning, turning)) * 4 / skew**2
        pull = prior[:, :4] @ (rigid - hypothesis[:4])
        information = weighted.reshape(-1, 7).T @ slopes.reshape(-1, 7) + prior
        gradient = partners[:, :2].ravel() @ weighted.reshape(-1, 7) + pull
        hypothesis += np.linalg.solve(information, gradient)
        hypothesis[6] = np.clip(hypothesis[6], *offsets)
    return hypothesis
