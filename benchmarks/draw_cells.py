"""Draws docs/images/cells.png: the cells of one moment, and its best hypotheses."""

from pathlib import Path

import numpy as np
import shapely.plotting
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from occlusion_tracker import BodySettings, OcclusionSettings, OcclusionTracker
from occlusion_tracker.cells import all_cells
from roomtrack_core import Room
from roomtrack_sim import EllipseWorld, SilhouetteFaults

world = EllipseWorld(6, 5, seed=2, steps=45, faults=SilhouetteFaults(0.002, 0, 0, 0))
tracker = OcclusionTracker(
    OcclusionSettings(BodySettings((0.5, 0.25), max_speed=10)), Room(area=world.area)
)
for seen in world.observations:
    tracker.update(seen)
by_name, best = {o.sensor: o for o in seen}, tracker.hypotheses[0]
usual = {(body.id, edge) for body in best.bodies for edge in body.edges}
figure = Figure(figsize=(12, 4.3), layout="constrained")
for axes, hypothesis in zip(figure.subplots(1, 3), tracker.hypotheses, strict=False):
    for cell in all_cells(seen, world.area):
        shapely.plotting.plot_polygon(
            cell, axes, add_points=False, facecolor="#e4e8ed", linewidth=0
        )
    for x, y, yaw in world.truth[-1]:
        axes.add_patch(Ellipse((x, y), 1, 0.5, angle=np.degrees(yaw), fill=False, linestyle=":"))
    for body in hypothesis.bodies:
        colour = colormaps["tab10"]((body.id or 10) - 1)
        axes.add_patch(
            Ellipse((body.x, body.y), 1, 0.5, angle=np.degrees(body.yaw), color=colour, alpha=0.45)
        )
        axes.plot(
            *tracker.particles(60).get(body.id, np.empty((0, 2))).T,
            ".",
            color="black",
            markersize=1,
        )
        for edge in body.edges:
            observation = by_name[edge.sensor]
            bearing = observation.edges[edge.angle, int(edge.side == "upper")]
            ends = np.add(
                observation.view.position[:2], np.outer([0, 14], [np.cos(bearing), np.sin(bearing)])
            )
            axes.plot(*ends.T, color=colour, linewidth=0.6 if (body.id, edge) in usual else 2.5)
    axes.set(xlim=(-3, 3), ylim=(-3, 3), aspect="equal", xticks=[], yticks=[])
    axes.set_title(f"probability {hypothesis.probability:.2f}")
figure.savefig(Path(__file__).parents[1] / "docs/images/cells.png", dpi=80)
