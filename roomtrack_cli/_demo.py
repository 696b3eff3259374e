"""`roomtrack demo`: the paper's ellipse world, with faulty silhouettes."""

from pathlib import Path

from roomtrack_cli._console import say
from roomtrack_cli._scores import run_evaluate
from roomtrack_cli._track import run_track
from roomtrack_io.staging import staged
from roomtrack_sim import EllipseWorld, SilhouetteFaults


def run_demo(out: Path, seed: int) -> None:
    """Simulates into `out/scene`, and tracks that into `out`."""
    say("Simulating 6 ellipses seen from 6 viewpoints, with noisy, lost, split and false angles.")
    with staged(out) as folder:
        EllipseWorld(6, 6, seed, faults=SilhouetteFaults()).write(folder / "scene")
    run_track(out / "scene/room.yaml", None, out, seed=seed)
    run_evaluate(out / "occlusion.csv", out / "scene/truth.csv", 0.5, None, as_json=False)
