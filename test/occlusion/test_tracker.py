import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import camera_at, detections, miss, nearest, silhouettes, viewpoints

from occlusion_tracker import BodySettings, FrontEnd, OcclusionSettings, OcclusionTracker
from occlusion_tracker.cells import all_cells, cell, wedge
from roomtrack_core import InputError, Obstacle, Room, View, ViewKind, VisualAngles
from roomtrack_sim import EllipseWorld

ROUND = OcclusionSettings(BodySettings((0.25, 0.25)))
ROOM = Room(area=shapely.box(-4, -4, 4, 4))
ELLIPSES = OcclusionSettings(BodySettings((0.5, 0.25), max_speed=10))


def watch(tracker, views, t, circles):
    return tracker.update([silhouettes(t, name, view, circles) for name, view in views.items()])


def test_the_best_hypothesis_names_the_true_cells_and_edges():
    world = EllipseWorld(5, 6, 1, steps=10)
    tracker = OcclusionTracker(ELLIPSES, Room(area=world.area))
    for seen in world.observations:
        tracks = tracker.update(seen)
    hypotheses = tracker.hypotheses
    by_name = {o.sensor: o for o in seen}
    assert [h.probability for h in hypotheses] == sorted(
        (h.probability for h in hypotheses), reverse=True
    )
    assert 0.5 < sum(h.probability for h in hypotheses) <= 1 + 1e-9
    assert 0 < hypotheses[0].transition_probability < 1
    assert {body.id for body in hypotheses[0].bodies} == {track.id for track in tracks}
    edges = [edge for body in hypotheses[0].bodies for edge in body.edges]
    assert len(edges) == len(set(edges)) == 2 * sum(len(o.edges) for o in seen)
    for body in hypotheses[0].bodies:
        index = np.hypot(*(world.truth[-1, :, :2] - [body.x, body.y]).T).argmin()
        assert {
            world.owners[-1][e.sensor][e.angle, int(e.side == "upper")] for e in body.edges
        } == {index}
        place = shapely.Point(world.truth[-1, index, :2])
        assert cell((by_name[name], angle) for name, angle in body.cell.items()).contains(place)
        assert any(part.contains(place) for part in all_cells(seen, world.area))
        assert tracker.particles(50)[body.id].mean(axis=0) == pytest.approx(
            [body.x, body.y], abs=0.1
        )


def test_a_body_hidden_from_every_view_keeps_its_id_and_sigma_tells():
    views = viewpoints(3)
    tracker = OcclusionTracker(ROUND, ROOM)
    history = []
    towards = [np.array(view.position[:2]) / 7 for view in views.values()]
    for step in range(140):  # three others step into its lines of sight, wait, and step away
        aside = 1.2 * min(max(abs(step - 70) - 15, 0) / 40, 1)
        others = [(*(2.5 * d + aside * np.array([-d[1], d[0]])), 0.25) for d in towards]
        history.append(nearest(watch(tracker, views, step / 15, [(0, 0, 0.25), *others]), 0, 0))
    assert len({track.id for track in history}) == 1
    assert not history[80].observed
    assert history[10].observed
    assert history[-1].observed
    assert history[80].sigma > 2 * max(history[10].sigma, history[-1].sigma)
    assert max(math.hypot(track.x, track.y) for track in history) < 0.3


def test_people_enter_and_leave_and_ids_are_not_reused():
    views = viewpoints(4)
    tracker = OcclusionTracker(ROUND, ROOM)
    counts = []
    seen = set()
    for step in range(90):
        visitor = [(2.0, 1.0, 0.25)] * (20 <= step < 40) + [(-1.5, 2.0, 0.25)] * (step >= 70)
        tracks = watch(tracker, views, step / 10, [(-1, -0.4, 0.25), *visitor])
        counts.append(len(tracks))
        seen |= {track.id for track in tracks}
    assert [counts[step] for step in (15, 22, 45, 75)] == [1, 2, 1, 2]
    assert len(seen) == 3


def test_each_bodys_size_is_estimated():
    views = viewpoints(4)
    tracker = OcclusionTracker(ROUND, ROOM)
    for step in range(20):
        tracks = watch(tracker, views, step / 10, [(-1, step / 20, 0.2), (1.5, -1, 0.3)])
    assert sorted(track.semi_axes[0] for track in tracks) == pytest.approx([0.2, 0.3], abs=0.01)


def test_unsynchronised_bearing_views_work_together():
    views = viewpoints(4)
    tracker = OcclusionTracker(ROUND, ROOM)
    for step in range(160):
        t = step / 60
        name = f"v{step % 4}"
        tracks = tracker.update(
            [silhouettes(t, name, views[name], [(t - 2, 1, 0.25), (1, -t, 0.25)])]
        )
    assert len(tracks) == 2
    assert max(miss(tracks, t - 2, 1), miss(tracks, 1, -t)) < 0.08


def test_a_walker_behind_a_known_pillar_keeps_the_id():
    camera = camera_at([0, -6, 2.6], [0, 0, 0.8])
    pillar = shapely.box(-0.5, -2.5, 0.5, -2)
    tracker = OcclusionTracker(room=Room(obstacles=(Obstacle(pillar),)))
    front_end = FrontEnd()
    history = []
    for step in range(50):
        x = -2.5 + step / 10
        history += tracker.update(
            [front_end.update(detections(step / 10, "c", camera, [(x, 0)] * (abs(x) > 0.8)))]
        )
    assert {track.id for track in history} == {1}
    assert sum(not track.observed for track in history) >= 10
    assert miss(history[-1:], x, 0) < 0.3


def crowd(t):
    return [
        (r * math.cos(w * t + p), r * math.sin(w * t + p))
        for r, w, p in ((2.2, 0.5, 0), (1.2, -0.8, 2), (0.4, 0.9, 4))
    ]


@pytest.mark.parametrize(("turned", "suspect"), [(0.15, set()), (1.6, {"c2"})])
def test_a_badly_calibrated_camera_does_no_lasting_harm(turned, suspect):
    spots = [[0, -7, 3], [7, 0, 3], [-5, 5, 3]]
    cameras = [camera_at(spot, [0, 0, 0.8]) for spot in spots]
    front_ends = [FrontEnd() for _ in spots]
    tracker = OcclusionTracker()
    claimed = [None, None, camera_at(spots[2], [turned * 0.7, turned * 0.7, 0.8])]
    wrong = 0
    for step in range(250):
        t = step / 10
        seen = [detections(t, f"c{n}", cameras[n], crowd(t), claimed[n]) for n in range(3)]
        tracks = tracker.update(
            [front_end.update(one) for front_end, one in zip(front_ends, seen, strict=True)]
        )
        wrong += step >= 100 and (
            len(tracks) != 3 or max(miss(tracks, *place) for place in crowd(t)) > 0.35
        )
    assert wrong < 10
    assert set(tracker.warnings) == suspect


def test_reset_forgets_bodies_but_not_ids():
    views = viewpoints(4)
    tracker = OcclusionTracker(ROUND, ROOM)
    assert [track.id for track in watch(tracker, views, 50, [(1, 1, 0.25)])] == [1]
    tracker.reset()
    assert tracker.hypotheses == []
    assert [(track.id, track.t) for track in watch(tracker, views, 0, [(1, 1, 0.25)])] == [(2, 0)]


@pytest.mark.parametrize("bad", [{"semi_axes": (0.1, 0.3)}, {"max_speed": 0}, {"height": math.nan}])
def test_impossible_settings_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        BodySettings(**bad)


numbers = st.one_of(st.floats(-4, 4), st.floats(-0.3, 0.3), st.floats())
frames = st.tuples(
    st.floats(-0.1, 3),
    st.sampled_from(list(ViewKind)),
    st.lists(st.tuples(*[numbers] * 4), max_size=5),
)


@given(st.lists(frames, max_size=6))
def test_no_angles_make_it_raise_or_report_nan(sequence):
    tracker = OcclusionTracker(room=ROOM)
    t = 0.0
    for seconds, kind, edges in sequence:
        t += seconds
        for repeat in range(3):
            views = [View(kind, (x, -3.0, 2.0)) for x in (-3.0, 3.0)]
            seen = [
                VisualAngles(t + repeat / 30, f"{kind}{n}", view, np.reshape(edges, (-1, 4)))
                for n, view in enumerate(views)
            ]
            for track in tracker.update(seen):
                assert np.isfinite(
                    [track.x, track.y, track.yaw, track.vx, track.vy, track.sigma]
                ).all()
            assert all(0 <= hypothesis.probability <= 1 + 1e-9 for hypothesis in tracker.hypotheses)


def test_a_cell_is_the_intersection_of_its_wedges():
    generator, areas = np.random.default_rng(0), []
    for _ in range(200):
        angles = []
        for x, y in generator.uniform(-6, 6, (3, 2)):
            sides = (
                np.arctan2(-y, -x)
                + generator.normal(0, 0.1)
                + generator.uniform(0, 0.4) * np.array([-1, 1])
            )
            ranges = np.hypot(x, y) * np.array([0.8, 1.1])
            angles.append(
                (
                    VisualAngles(
                        0, "a", View(ViewKind.RANGES, (x, y, 1)), np.r_[sides, ranges][None]
                    ),
                    0,
                )
            )
        expected = shapely.intersection_all([wedge(*one) for one in angles])
        assert cell(angles).symmetric_difference(expected).area < 1e-9
        areas.append(expected.area)
    assert min(areas) == 0 < max(areas)
