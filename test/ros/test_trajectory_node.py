import live
import numpy as np
import pytest
from messages import built, stamped

FORMS = {
    "geometry_msgs/PointStamped": (lambda p: {"point": p}, lambda m: m.point),
    "geometry_msgs/PoseStamped": (lambda p: {"pose": {"position": p}}, lambda m: m.pose.position),
    "roomtrack/TrackArray": (
        lambda p: {"tracks": [{"id": 4, "pose": {"pose": {"position": p}}}, {"id": 5}]},
        lambda m: m.tracks[0].pose.pose.position,
    ),
}


@pytest.mark.parametrize("kind", FORMS)
def test_an_outlier_is_removed_after_the_lag(site, kind):
    wrap, unwrap = FORMS[kind]
    noise = np.random.default_rng(0).normal(0, 0.02, (60, 3))
    noise[40, 1] = 5
    places = [
        dict(zip("xyz", row, strict=True))
        for row in (noise + np.outer(range(60), [0.1, 0, 0])).tolist()
    ]
    rows = [
        ("/raw", n / 10, built(kind, header=stamped(1 + n / 10, "map"), **wrap(p)))
        for n, p in enumerate(places)
    ]
    site.start(
        [live.executable("trajectory_filter"), "--ros-args", "-p", "input:=/raw", "-p", "lag:=0.3"]
    ).wait_until_ready()
    site.play(rows[:10], 4)
    heard = site.listen("/raw/filtered", kind.replace("/", "/msg/"))
    site.play(rows[10:], 4)
    by_step = {round(10 * live.stamp(message)) - 10: unwrap(message) for message in heard}
    assert max(by_step) == 56
    assert (by_step[40].x, by_step[40].y) == pytest.approx((4, 0), abs=0.1)
