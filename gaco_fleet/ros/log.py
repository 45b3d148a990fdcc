"""A node's log. It keeps the latest warnings for `fleet/state`."""

import time
from collections import deque
from collections.abc import Hashable

from rclpy.node import Node

from gaco_fleet.common.text import printable

KEPT = 20
QUIET = 60.0  # seconds without a fault, after which `warn_once` warns of it again


class Log:
    def __init__(self, node: Node) -> None:
        self.recent: deque[str] = deque(maxlen=KEPT)
        self._logger = node.get_logger()
        self._seen: dict[Hashable, float] = {}

    def info(self, text: str) -> None:
        self._logger.info(printable(text))

    def warn(self, text: str) -> None:
        self.recent.append(text)
        self._logger.warning(printable(text))

    def error(self, text: str) -> None:
        """The text may have several lines."""
        self._logger.error("\n".join(map(printable, text.splitlines())))

    def warn_once(self, fault: Hashable, text: str) -> None:
        now = time.monotonic()
        if fault not in self._seen or now - self._seen[fault] > QUIET:
            self.warn(text)
        self._seen[fault] = now
