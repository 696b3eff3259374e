"""The node that keeps an earlier run's people out of a replay's TF."""

from typing import Any

from roomtrack_io.messages.transforms import TF_TYPES
from roomtrack_ros._subscription import Subscription, message_class
from roomtrack_ros.nodes._publishing import PublishingNode
from roomtrack_ros.plan import READY, RECORDED_TF
from roomtrack_wiring.topics.people import PERSON_FRAME


class RecordedTfNode(PublishingNode):
    """Passes what a bag holds of `/tf` on to `/tf`, less each `person_<id>`."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._publisher = self.create_publisher(message_class(TF_TYPES[0]), "/tf", 100)
        Subscription(self, RECORDED_TF, TF_TYPES[:1], self._relay)
        self.get_logger().info(f"{READY} {RECORDED_TF}")

    def _relay(self, message: Any) -> None:
        message.transforms = [
            link for link in message.transforms if not PERSON_FRAME.fullmatch(link.child_frame_id)
        ]
        if message.transforms:
            self._publisher.publish(message)
