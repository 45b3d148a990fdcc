"""The actions of simulated AGVs."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from gaco_fleet.model.actions import ActionAnswer, ActionRequest, FailAction
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.simulation.agv import SimAgv

KEPT_ENDINGS = 10_000


def simulated_traits(agvs: Iterable[Agv], traits: FleetTraits) -> FleetTraits:
    """If nothing says which AGVs do actions, every simulated AGV does any action."""
    undeclared = not traits.any_takes_orders and all(agv.actions is None for agv in agvs)
    return replace(traits, usual=replace(traits.usual, does_any_action=undeclared, action_time=0.0))


@dataclass
class _Running:
    request: ActionRequest
    ends: float


class SimActions:
    """Like real AGVs, they know only the requests that they are sent."""

    def __init__(self, agvs: Mapping[str, SimAgv]) -> None:
        self._agvs = agvs
        self._running: dict[str, _Running] = {}  # by id
        self._ended: dict[str, ActionAnswer] = {}  # the same
        self._failures: dict[str, deque[str]] = {}  # by AGV, the reasons of those to come
        self._unsent: list[tuple[str, ActionAnswer]] = []

    def fail(self, fault: FailAction) -> None:
        self._failures.setdefault(fault.agv, deque()).append(fault.reason)

    def request(self, request: ActionRequest, now: float) -> None:
        if request.agv not in self._agvs:
            return
        if request.id in self._ended:
            self._unsent.append((request.agv, self._ended[request.id]))
        elif request.cancel:
            self._end(request, "failed", "it was cancelled")
        else:
            seconds = self._agvs[request.agv].agv.action_time or 0.0
            self._running.setdefault(request.id, _Running(request, now + seconds))
            self._unsent.append((request.agv, ActionAnswer(request.id, "running")))

    def answers(self, now: float) -> list[ActionAnswer]:
        """Those since the last call. A silent AGV's are lost."""
        for running in list(self._running.values()):
            if failures := self._failures.get(running.request.agv):
                self._end(running.request, "failed", failures.popleft())
            elif now >= running.ends:
                self._end(running.request, "done")
        unsent, self._unsent = self._unsent, []
        agvs = self._agvs
        return [each for agv, each in unsent if agv in agvs and agvs[agv].silent_until <= now]

    def _end(self, request: ActionRequest, state: str, reason: str = "") -> None:
        self._running.pop(request.id, None)
        self._ended[request.id] = answer = ActionAnswer(request.id, state, reason)
        self._unsent.append((request.agv, answer))
        if len(self._ended) > KEPT_ENDINGS:
            del self._ended[next(iter(self._ended))]
