"""The ROS 2 node: the fleet service, wired to topics."""

import gc
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from gaco_fleet.adapters.http.adapter import WebAdapter
from gaco_fleet.adapters.ros import live_settings
from gaco_fleet.adapters.ros.actions import ActionTopics
from gaco_fleet.adapters.ros.agv_topics import AgvTopics
from gaco_fleet.adapters.ros.building import BuildingTopics
from gaco_fleet.adapters.ros.election import ElectionOptions, ElectionTopic
from gaco_fleet.adapters.ros.inputs import TopicInputs
from gaco_fleet.adapters.ros.loads import LoadTopics
from gaco_fleet.adapters.ros.monitor import Monitor
from gaco_fleet.adapters.ros.state_topics import StateTopics
from gaco_fleet.adapters.vda5050.master import MasterControl
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.commands import AddAgv, Command, RemoveAgv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.ros import topics
from gaco_fleet.ros.amcl import Heartbeat
from gaco_fleet.ros.clock import NodeClock, every
from gaco_fleet.ros.convert import json_message
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.names import check_agv_name, name_notes
from gaco_fleet.ros.parameters import NodeParameters
from gaco_fleet.ros.polling import PolledTopics
from gaco_fleet.ros.pose_source import PoseSources
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.scenario.messages import parse_command
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.service.adapter import Adapter
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.journal import Journal, JournalOptions
from gaco_fleet.service.rebuild_queue import Answer
from gaco_fleet.service.recording.recorder import Recorder, RecordingOptions
from gaco_fleet.service.service import FleetService
from gaco_fleet.service.views import Json, refusal_json, task_json

NAME = "fleet_manager"
TICK = 0.05  # seconds
TYPE_CHECK_PERIOD = 2.0  # seconds
MOST_TYPE_CHECKS = 20  # AGVs at a time; each asks the ROS graph
# Seconds in each tick. A tick that comes late gets as much more for poses.
POSE_BUDGET, BATTERY_BUDGET = 0.02, 0.0005


class FleetNode:
    """The fleet manager's ROS node, and the `AdapterHost` of its adapters.

    When the constructor returns, the node is ready and has published `fleet/state`. `journal`
    takes the node's namespace and returns the path of the journal. `adjust_traits` is for AGVs that
    the caller knows more of, such as simulated ones.
    """

    def __init__(
        self,
        runtime: Runtime,
        scenario: Scenario,
        journal: Callable[[str], Path],
        *more_adapters: Adapter,
        adjust_traits: Callable[[FleetTraits], FleetTraits] = lambda traits: traits,
    ) -> None:
        self._runtime, self.roadmap = runtime, scenario.roadmap
        self.agv_types = scenario.agv_types
        self.map_listeners: list[Callable[[Roadmap], None]] = []  # called with each new map
        self._node = node = runtime.node(NAME, automatically_declare_parameters_from_overrides=True)
        self.log, self.identity = Log(node), ManagerIdentity.new()
        for note in scenario.notes:
            self.log.warn(f"note: {note}")
        parameters = NodeParameters(node, live_settings.NAMES)
        settings = parameters.read(Settings(margin=scenario.model_options.margin))
        self.clock = NodeClock(node, self.log.warn)
        self._pose_topics, self._batteries = PolledTopics(node), PolledTopics(node)
        self._poses = PoseSources(
            node, parameters, self.roadmap.frame, self.clock, self.log, self._pose_topics
        )
        election = parameters.read(ElectionOptions())
        keep_days = parameters.read(JournalOptions(), "journal.").keep_days
        recording = parameters.read(RecordingOptions(), "recording.")
        self.web = WebAdapter(parameters)
        self._master = MasterControl(parameters, scenario.agvs)
        self._traits = adjust_traits(self._master.traits)
        self._adapters: list[Adapter] = [self._master, Monitor(node), self.web, *more_adapters]
        self._adapters += [BuildingTopics(node, parameters), LoadTopics(node)]
        self._adapters.append(ActionTopics(node, self._reports_by_topic))
        parameters.warn_of_unknown(self.log)
        self._agvs: dict[str, AgvTopics] = {}
        self._unheard: list[str] = []  # the AGVs that were unseen or silent in the last state
        self._to_explain: deque[str] = deque()
        self._woken = False
        self._jumps = 0
        self._ticked_at = time.monotonic()
        for agv in scenario.agvs:
            self._check(agv.name)  # before it is stored in the journal
        opened = self._open_journal(journal(node.get_namespace()), keep_days)
        # Only now has the journal's last node ended. Until then it was still sending claims.
        self._election = ElectionTopic(runtime, node, self.identity, election, self.log)
        self._recorder = Recorder(recording, opened.path)
        self._adapters.append(self._recorder)
        self.service = self._start_service(scenario, settings, opened)
        self._manager = self.service.manager
        self._inputs = TopicInputs(self.service, self.clock, self.log)
        live_settings.LiveSettings(node, settings, self.service.retune, self.log)
        self._connect()
        for adapter in self._adapters:
            adapter.start(self)
            runtime.cleanup.callback(adapter.close)
        for task in scenario.tasks:
            self._inputs.submit(task)
        gc.freeze()  # a large map and its topics would make each full collection a long pause
        runtime.cleanup.callback(gc.unfreeze)
        self._tick()
        self.log.info(f"ready, with {len(self._agvs)} AGVs on {len(self.roadmap.nodes)} nodes")

    def now(self) -> float:
        """Time in which this node did not listen is not held against the AGVs."""
        now = self.clock.read()
        if absence := self.service.load.absence(time.monotonic(), now):
            self.service.manager.note_absence(absence, now)
        return now

    def soon(self, callback: Callable[[], None]) -> None:
        self._runtime.soon(callback)

    def command(self, command: Command, sender: str) -> Answer | None:
        command = self.service.agv_names.corrected(command)
        for note in command.notes:
            self.log.info(f"note: {note}")
        if isinstance(command, AddAgv):
            try:
                self._check(command.agv.name)
            except InputError as error:
                self.service.refuse_command(command, sender, error)
                raise
        answer = self.service.command(command, self.now(), sender)
        if isinstance(command, AddAgv):
            self._add_agv(command.agv.name)
        elif isinstance(command, RemoveAgv) and command.agv in self._agvs:
            self._agvs.pop(command.agv).close()
            self._poses.remove(command.agv)
            self._state.forget(command.agv)
        return answer

    def _open_journal(self, path: Path, keep_days: float) -> Journal:
        journal = Journal(path, self.roadmap, self.log.warn, keep_days)
        self._runtime.cleanup.callback(journal.close)
        self.log.info(f"journal: {path}")
        return journal

    def _start_service(
        self, scenario: Scenario, settings: Settings, journal: Journal
    ) -> FleetService:
        with self._runtime.exiting_on_signals():
            self.log.info("preparing the planner, which takes a while the first time")
            warm_up(settings)
        self._election.win()
        read_map = scenario.map_file.read if scenario.map_file else None
        service = FleetService(
            self.roadmap,
            scenario.agvs,
            settings,
            journal,
            self._wake,
            self._traits,
            self.log.error,
            read_map,
            self._recorder.tap,
        )
        self._runtime.cleanup.callback(service.close)
        return service

    def _connect(self) -> None:
        node = self._node
        self._statuses = node.create_publisher(String, topics.TASK_STATUS, topics.HISTORY)
        self._state = StateTopics(
            node, self.service, self._agvs, self.clock, self.log, self.identity
        )
        self._runtime.cleanup.callback(self._state.close)
        for agv in self.service.controls.agvs:
            self._check(agv.name)
            self._add_agv(agv.name)
        node.create_subscription(String, topics.TASK, self._inputs.task, topics.REQUESTS)
        node.create_subscription(String, topics.COMMAND, self._on_command, topics.REQUESTS)
        goal = partial(self._inputs.goal, None)
        node.create_subscription(PoseStamped, topics.GOAL, goal, topics.GOALS)
        every(node, TICK, self._runtime.guarded(self._tick))
        every(node, TYPE_CHECK_PERIOD, self._explain_silences)

    def _explain_silences(self) -> None:
        waiting = self._to_explain = self._to_explain or deque(self._unheard)
        for _ in range(min(len(waiting), MOST_TYPE_CHECKS)):
            self._poses.explain_silence(waiting.popleft())

    def _check(self, agv: str) -> None:
        """Raises InputError if the AGV cannot have topics."""
        check_agv_name(agv, self._agvs)
        self._master.check(agv)
        topics.full_name(self._node, topics.of(agv, topics.BATTERY))  # the longest of them
        if self._reports_by_topic(agv):
            self._poses.check(agv)

    def _reports_by_topic(self, agv: str) -> bool:
        return not any(adapter.drives(agv) for adapter in self._adapters)

    def _add_agv(self, agv: str) -> None:
        self._agvs[agv] = AgvTopics(
            self._node, agv, self._inputs, self._batteries, self.roadmap, self.clock
        )
        for note in name_notes([agv]):
            self.log.info(f"note: {note}")
        if self._reports_by_topic(agv):
            heartbeat = Heartbeat(partial(self._report_alive, agv), self._agvs[agv].is_cleared)
            self._poses.add(agv, partial(self._report_pose, agv), heartbeat)

    def _report_pose(self, agv: str, x: float, y: float, yaw: float, now: float) -> None:
        self.service.manager.report_pose(agv, x, y, yaw, now)

    def _report_alive(self, agv: str, now: float) -> None:
        self.service.manager.report_alive(agv, now)

    def _follow_rebuild(self) -> None:
        """Tell all parts, if the service has a new manager."""
        if (manager := self.service.manager) is self._manager:
            return
        self._manager = manager
        if manager.roadmap is not self.roadmap:
            self._change_map(manager.roadmap)
        for adapter in self._adapters:
            adapter.on_rebuild()
        gc.unfreeze()
        gc.collect()  # the old manager
        gc.freeze()

    def _change_map(self, roadmap: Roadmap) -> None:
        self.roadmap = roadmap
        for note in roadmap.notes:
            self.log.warn(f"note: {note}")
        for agv in self._agvs.values():
            agv.change_map(roadmap)
        for listener in self.map_listeners:
            listener(roadmap)

    def _on_command(self, message: String) -> None:
        try:
            command = parse_command(message.data, self.roadmap, self.agv_types)
            self.command(command, f"topic {topics.COMMAND}")
        except InputError as error:
            self.log.warn(f"refused a command: {error}")

    def _wake(self) -> None:
        """Ask for a turn soon, from any thread. A burst of tasks shares one turn and one write."""
        if not self._woken:
            self._woken = True
            self.soon(self._turn)

    def _turn(self) -> None:
        self._woken = False
        if not self._election.may_publish():
            return
        changes, refusals = self.service.turn(self.now())
        self._follow_rebuild()
        for agv, path in changes.paths.items():
            if agv in self._agvs:
                self._agvs[agv].publish_path(path)
        for status in (*map(task_json, changes.statuses), *map(refusal_json, refusals)):
            self._statuses.publish(json_message(status))
        for warning in changes.warnings:
            self.log.warn(warning)
        self._state.reschedule(sorted(changes.rescheduled))
        for adapter in self._adapters:
            adapter.on_turn(changes)

    def _tick(self) -> None:
        self._read_agvs()
        self._turn()
        if not self._election.may_publish():
            return
        if self._jumps != self.clock.jumps:
            self._jumps = self.clock.jumps
            self._state.renew_stamps()
            for agv in self._agvs.values():
                agv.renew_stamps()
        self._state.publish_schedules()
        if state := self._state.publish_state():
            self._on_state(state)

    def _read_agvs(self) -> None:
        self.now()  # the time of all poses that are read here
        before, self._ticked_at = self._ticked_at, time.monotonic()
        if self._pose_topics.read(POSE_BUDGET * max((self._ticked_at - before) / TICK, 1.0)):
            self.service.load.end_round(self._ticked_at)
        self._batteries.read(BATTERY_BUDGET)

    def _on_state(self, state: Json) -> None:
        self._unheard = [a["name"] for a in state["agvs"] if a["activity"] in ("unseen", "silent")]
        for adapter in self._adapters:
            adapter.on_state(state)
