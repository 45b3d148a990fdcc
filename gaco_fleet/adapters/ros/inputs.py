"""Incoming tasks, goals and battery levels. A bad one is refused with a reason."""

import math
import uuid

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import BuildingManager
from gaco_fleet.maps.bounds import nearest_node
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.parsing.value import Value
from gaco_fleet.ros.clock import NodeClock
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.poses import BadPoseError, read_pose
from gaco_fleet.ros.wire import Reading
from gaco_fleet.scenario.messages import RefusedTask, parse_task
from gaco_fleet.service.service import FleetService, QueueFullError, RefusedMessage


class TopicInputs:
    def __init__(self, service: FleetService, clock: NodeClock, log: Log) -> None:
        self._service, self._clock, self._log = service, clock, log

    @property
    def _roadmap(self) -> Roadmap:
        return self._service.manager.roadmap

    def task(self, message: String) -> None:
        try:
            task = parse_task(message.data, self._roadmap)
        except RefusedTask as error:
            self._refuse(error.task_id, str(error))
        else:
            self.submit(task)

    def goal(self, agv: str | None, message: PoseStamped) -> None:
        task_id = f"goal-{uuid.uuid4().hex[:12]}"
        try:
            x, y, _ = read_pose(Reading.of(message), self._roadmap.frame)
            place = Value(None, "goal")
            stop = Stop(
                nearest_node(self._roadmap, (x, y), place, place.replaced(self._level(agv)))
            )
        except BadPoseError as error:
            self._refuse(task_id, f"goal: {error}")
        except InputError as error:
            self._refuse(task_id, str(error))
        else:
            self.submit(Task(task_id, (stop,), agv, notes=place.source.notes))

    def submit(self, task: Task) -> None:
        try:
            self._service.submit(task, self._clock.read())
        except QueueFullError as error:
            self._log.warn_once("full", f"refused: {error}")
            self._service.refuse(RefusedMessage(task.id, str(error)))

    def battery(self, agv: str, message: BatteryState) -> None:
        level = message.percentage
        if math.isnan(level) and message.capacity > 0:
            level = message.charge / message.capacity
        if 0 <= level <= 1:
            self._service.manager.report_battery(agv, level)
        else:
            text = f"{agv}: ignoring a battery percentage of {level:g}; it must be from 0 to 1"
            self._log.warn_once((agv, "battery"), text)

    def _level(self, agv: str | None) -> str | None:
        """A pose has no level, so a goal for one AGV is on that AGV's."""
        manager = self._service.manager
        return manager.level_of(agv) if agv and isinstance(manager, BuildingManager) else None

    def _refuse(self, task_id: str | None, reason: str) -> None:
        self._log.warn(f"refused: {reason}")
        self._service.refuse(RefusedMessage(task_id, reason))
