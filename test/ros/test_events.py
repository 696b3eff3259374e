import json

import messages
import replay
from broker import Broker
from live import wait_for


def test_live_nodes_raise_events_and_say_when_a_zone_is_unwatched(site, tmp_path):
    with Broker(tmp_path) as broker:
        broker.subscribe()
        room = replay.LASER_ROOM.replace("occlusion: {}", "occlusion: {}, fused: {}")
        room += "zones: {desk: {polygon: [[2, -1], [4, -1], [4, 0.5], [2, 0.5]]}}\n"
        room += f"mqtt: {json.dumps({'host': '127.0.0.1', 'port': broker.port})}"
        site.start_room(replay.write(tmp_path, room))
        events = site.listen("/roomtrack/people/events", "roomtrack/msg/Event")
        postures = site.listen("/roomtrack/fused/postures", "roomtrack/msg/PostureArray")
        site.play(messages.walk_past())
        wait_for(lambda: len(events) == len(broker.on("roomtrack/events")) == 3)
    assert [one.event for one in events] == ["enter", "leave", "unwatched"]
    assert 1.2 < events[1].seconds < 1.8
    assert any(array.postures for array in postures)
    counts = site.listen("/roomtrack/people/counts", "roomtrack/msg/PlaceCountArray", latched=True)
    (count,) = wait_for(lambda: counts)[-1].counts
    assert (count.entered, count.left, count.watched) == (1, 1, 0)
