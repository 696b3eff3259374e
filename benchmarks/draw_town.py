"""Draws docs/images/town.webp: the report's thumbnails and the fused tracks, as an animation."""

import tempfile
from pathlib import Path

import numpy as np
import PIL.Image
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from roomtrack_cli.report._plan import draw_room
from roomtrack_core import Image
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_io.messages.markers import colour_of
from roomtrack_products.occupancy import occupancy
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.simulation import EPOCH
from roomtrack_view.thumbnails import Thumbnail
from track_fusion import FusionSettings

START, END, STEP = 3.0, 13.0, 0.2


def frame(room, images, tracks):
    figure = Figure(figsize=(4.8, 3.6), dpi=100, layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=(-0.2, 8.2), ylim=(-0.2, 6.2))
    draw_room(axes, room)
    costs = np.ma.masked_equal(occupancy(tracks, room.grid, FusionSettings()), 0)
    axes.imshow(costs, "Oranges", origin="lower", extent=(0, 8, 0, 6), vmin=0, vmax=260)
    for track in tracks:
        colour = [colour_of(track.id)[c] for c in "rgb"]
        shape = "s" if track.name else "o"
        axes.plot(track.x, track.y, shape, color=colour, markersize=14)
        axes.text(track.x, track.y + 0.32, track.name or track.id, ha="center")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    views = [Thumbnail.of(images[name]).showing(tracks)[..., ::-1] for name in sorted(images)]
    grid = PIL.Image.fromarray(np.vstack([np.hstack(views[:2]), np.hstack(views[2:])]))
    plan = np.asarray(canvas.buffer_rgba())[..., :3]
    return PIL.Image.fromarray(np.hstack([grid.resize((480, 360)), plan]))


def main():
    frames, images = [], {}
    with tempfile.TemporaryDirectory() as name:
        Simulation(load_scenario("town")).write(Path(name), END)
        room_file = load_room_file(Path(name) / "room.yaml")
        pipeline = Pipeline(room_file)
        with Recording(room_file, Path(name) / "bag") as recording:
            for moment in recording.moments():
                images |= {o.sensor: o for o in moment if isinstance(o, Image)}
                step = pipeline.update(moment)
                if "fused" in step.tracks and step.t > EPOCH + START + STEP * len(frames):
                    frames.append(frame(pipeline.room, images, step.tracks["fused"]))
    path = Path(__file__).parents[1] / "docs/images/town.webp"
    frames[0].save(
        path, save_all=True, append_images=frames[1:], duration=int(1000 * STEP), quality=60
    )


if __name__ == "__main__":
    main()
