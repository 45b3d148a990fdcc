"""Topics of which only the newest message matters. They are read when the reader is ready.

An executor calls back for every message, in order of arrival. Under load, a new task would then
queue behind thousands of poses, and those would be stale when their turn came.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription

from gaco_fleet.ros import topics

BATCH = 20  # topics between two looks at the time


class PollingNode(Node):
    """A ROS node that can hide subscriptions from its executor."""

    def __init__(self, name: str, **options: Any) -> None:
        self.polled: set[Subscription[Any]] = set()
        super().__init__(name, **options)

    @property
    def subscriptions(self) -> Iterator["Subscription[Any]"]:
        return (each for each in super().subscriptions if each not in self.polled)


class PolledTopics:
    def __init__(self, node: PollingNode) -> None:
        self._node = node
        self._all: dict[Subscription[Any], Callable[[Any], None]] = {}
        self._unread: deque[Subscription[Any]] = deque()  # in this round

    def add(
        self, kind: Any, topic: str, callback: Callable[[Any], None], raw: bool = False
    ) -> Callable[[], None]:
        """Returns a function that ends the subscription. With `raw`, messages come as bytes."""
        node = self._node
        added = node.create_subscription(kind, topic, lambda _: None, topics.SENSED, raw=raw)
        node.polled.add(added)
        self._all[added] = callback

        def remove() -> None:
            del self._all[added]
            node.destroy_subscription(added)
            node.polled.remove(added)

        return remove

    def read(self, seconds: float) -> bool:
        """Go on with a round over all topics, for about this long. True if that ends the round."""
        deadline, unread = time.monotonic() + seconds, self._unread
        if not unread:
            unread.extend(self._all)
        while unread:
            each = unread.popleft()
            callback = self._all.get(each)
            if callback and (taken := each.handle.take_message(each.msg_type, each.raw)):
                callback(taken[0])
            if len(unread) % BATCH == 0 and time.monotonic() > deadline:
                break
        return not unread
