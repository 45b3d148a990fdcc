"""Which AGVs are in each door and lift, and which will soon need one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gaco_fleet.fleet.building.device import Device
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.control import TrafficControl
from gaco_fleet.model.devices import Gate
from gaco_fleet.planning.live.gates import Gates, Passage
from gaco_fleet.planning.live.route import Route

EARLY = 4.0  # seconds by which a gate should be open before the AGV would have to brake
SLIP = 6.0  # seconds by which an AGV may fall behind before a gate that it called is let go
KNOCK_LASTS = 3.0  # seconds


class Use(NamedTuple):
    """An AGV and a gate. Of the uses of one lift, the least `rank` goes first."""

    rank: tuple[int, float]
    agv: TrafficAgv
    gate: Gate


@dataclass
class Demand:
    """For one device. An AGV is a holder from when it is cleared in until it is seen to be past."""

    holders: list[Use] = field(default_factory=list)
    callers: list[Use] = field(default_factory=list)


class _Ahead(NamedTuple):
    route: Route
    steps_left: int
    hold_ends: float
    passages: list[Passage]


def braking_seconds(agv: TrafficAgv) -> float:
    """How long the AGV would take to drive its braking distance at full speed."""
    return agv.agv.speed / (2 * agv.agv.accel)


class Survey:
    def __init__(
        self, gates: Gates, traffic: TrafficControl, devices: Mapping[str, Device]
    ) -> None:
        self._gates, self._traffic, self._devices = gates, traffic, devices
        self._ahead: dict[TrafficAgv, _Ahead] = {}
        self._leads: dict[tuple[TrafficAgv, Gate], float] = {}  # how far off each call may get
        self.knocks: dict[str, tuple[float, set[Gate]]] = {}  # the latest of each AGV

    def take(self, now: float) -> dict[str, Demand]:
        gates, traffic = self._gates, self._traffic
        self.knocks = {k: v for k, v in self.knocks.items() if now - v[0] < KNOCK_LASTS}
        self.knocks |= {name: (now, knocked) for name, knocked in gates.knocks.items()}
        gates.knocks = {}
        self._ahead = {agv: each for agv, each in self._ahead.items() if agv.itinerary}
        leads, self._leads = self._leads, {}
        demands: dict[str, Demand] = defaultdict(Demand)
        for agv in traffic.agvs.values():
            for use in self._holds(agv):
                demands[use.gate.device].holders.append(use)
                self.knocks.get(agv.name, (now, set()))[1].discard(use.gate)
            if not traffic.paused:
                for use in self._calls(agv, leads, now):
                    demands[use.gate.device].callers.append(use)
        return demands

    def _holds(self, agv: TrafficAgv) -> Iterator[Use]:
        """A lift must not move under an AGV that drives, so that one ranks first."""
        if agv.itinerary and agv.clearance:
            held = self._gates.on(agv.clearance.places)
        else:
            held = self._gates.under(self._traffic.space.segments(agv))
        rank = 0 if agv.is_driving else 2 if agv.itinerary else 1
        return (Use((rank, 0.0), agv, gate) for gate in sorted(held))

    def _calls(
        self, agv: TrafficAgv, leads: Mapping[tuple[TrafficAgv, Gate], float], now: float
    ) -> Iterator[Use]:
        """An AGV that knocks is next in the plan's order. Others are expected by their times."""
        knocked_at, knocked = self.knocks.get(agv.name, (now, set()))
        yield from (Use((0, -knocked_at), agv, gate) for gate in sorted(knocked))
        if agv.trouble or agv.itinerary is None:
            return
        ahead = self._look_ahead(agv, agv.itinerary.route)
        sets_off = max(agv.metres_cleared / agv.agv.speed, ahead.hold_ends - now)
        for gate, begins, seconds in ahead.passages:
            lead = self._devices[gate.device].seconds_to_open(gate) + braking_seconds(agv) + EARLY
            if sets_off + seconds <= leads.get((agv, gate), lead):
                self._leads[agv, gate] = leads.get((agv, gate), lead + SLIP)
                yield Use((1, begins), agv, gate)

    def _look_ahead(self, agv: TrafficAgv, route: Route) -> _Ahead:
        known = self._ahead.get(agv)
        if known is None or known.route is not route or known.steps_left != route.steps_left:
            passages = self._gates.passages(route, agv.agv.speed) if route.steps_left else []
            hold_ends = self._gates.hold_ends(route) if passages else -math.inf
            known = self._ahead[agv] = _Ahead(route, route.steps_left, hold_ends, passages)
        return known
