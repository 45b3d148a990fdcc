"""Device control: asks doors and lifts to open, gives AGVs their passes, and lets go again."""

import math
from collections.abc import Mapping

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.building.demand import Demand, Survey, Use, braking_seconds
from gaco_fleet.fleet.building.device import Device
from gaco_fleet.fleet.building.levels import AgvLevels
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.control import TrafficControl
from gaco_fleet.model.devices import DeviceRequest, DeviceState, DeviceStatus, Gate
from gaco_fleet.planning.live.site import Site

# A clearance cannot be taken back if the door then shuts. So a pass is given as late as possible:
LAST_MOMENT = 1.0  # seconds before the AGV would have to brake
HURRY_EVERY = 5.0  # seconds
IN_CABIN = 0.5  # metres from its node
FIRST_PLAN = 5.0  # seconds after a start within which a rider's route says where the lift must go


class DeviceControl:
    """A *rider* is an AGV that stands in a cabin. It leaves only where the lift is open for us."""

    def __init__(
        self,
        site: Site,
        traffic: TrafficControl,
        levels: AgvLevels,
        agenda: Agenda,
        restarted: bool,
    ) -> None:
        self._site, self._gates, self._traffic = site, site.gates, traffic
        self._levels, self._agenda = levels, agenda
        self.devices = {
            name: Device(d, site.roadmap, restarted) for name, d in site.roadmap.devices.items()
        }
        self._survey = Survey(site.gates, traffic, self.devices)
        self._cabin_of = {
            gate: vertex
            for vertex, gate in site.gates.cabins.items()
            if site.base(vertex) == vertex
        }
        self._users: dict[str, Use] = {}  # for whom each device is asked
        self._rides: dict[str, Gate] = {}  # where each lift is taking its rider
        self._ways_out: set[int] = set()
        self._started_at, self._hurried_at = math.inf, -math.inf
        self._undecided: set[str] = set(self.devices)  # neither asked nor let go since the start
        self._note_riders(self._survey.take(-math.inf))

    @property
    def is_busy(self) -> bool:
        """Whether an AGV has lately lacked nothing but a pass, or a new request is not yet sent."""
        return bool(self._survey.knocks) or any(d.has_news for d in self.devices.values())

    def report(self, state: DeviceState, now: float) -> None:
        device = self.devices[state.device]
        device.report(state, now)
        if state.fault or not device.is_open_for_us(now):
            for passes in self._gates.passes.values():
                passes.discard(device.wanted)

    def update(self, now: float) -> None:
        """Call this before clearances are extended."""
        if self._traffic.started:
            self._started_at = min(self._started_at, now)
        demands, ways_out = self._survey.take(now), set()
        self._note_riders(demands)
        self._gates.passes = {}
        for name, device in self.devices.items():
            device.watch(now)
            demand = demands.get(name, Demand())
            if device.is_lift and (rider := self._rider(demand)):
                if self._arrives(device, rider, now):
                    continue
                if device.wanted == rider.gate and device.is_open_for_us(now):
                    ways_out.add(self._cabin_of[rider.gate])
                self._hurry(rider.agv, now)
            self._serve(device, demand, now)
        self._avoid_bad_devices(ways_out, now)

    def requests(self, now: float) -> list[DeviceRequest]:
        decided = (device for name, device in self.devices.items() if name not in self._undecided)
        return [request for device in decided if (request := device.request(now))]

    def statuses(self) -> list[DeviceStatus]:
        return [self._status(device) for device in self.devices.values()]

    def awaited_by(self, agv: TrafficAgv) -> str:
        """What an AGV that stands is waiting for, as a sentence. Empty if that is no device."""
        if gate := self._gates.cabins.get(-1 if agv.vertex is None else agv.vertex):
            if problem := self._gates.problems.get(gate.device):
                return f"{agv.name} waits in the cabin: {problem}"
            if ride := self._rides.get(gate.device):
                title = self.devices[gate.device].title
                return f"{agv.name} rides {title} to {quoted(str(ride.level))}"
        knocked = self._survey.knocks.get(agv.name, (0.0, set()))[1]
        titles = (self.devices[gate.device].title for gate in sorted(knocked))
        return next((f"{agv.name} waits for {title} to open" for title in titles), "")

    def _status(self, device: Device) -> DeviceStatus:
        """A lift with a rider is held from the start, although it is not yet told where to go."""
        use, wanted, state = self._users.get(device.name), device.wanted, device.state
        if use and device.name in self._undecided:
            is_known = state is not None and state.level in device.levels
            wanted = Gate(device.name, state.level) if state and is_known else use.gate
        problem = self._gates.problems.get(device.name, "")
        return DeviceStatus(device.name, state, wanted, use.agv.name if use else None, problem)

    def _hurry(self, rider: TrafficAgv, now: float) -> None:
        """A replan sends a rider that has no route out of the cabin. None may be due otherwise."""
        if not rider.has_moves and not rider.trouble and now >= self._hurried_at + HURRY_EVERY:
            self._hurried_at = now
            self._agenda.replan_all()

    def _serve(self, device: Device, demand: Demand, now: float) -> None:
        """A door serves all at once, and a lift only its first."""
        problem, uses = device.problem(now), sorted(demand.holders, key=lambda use: use.rank)
        if not problem and not (device.is_lift and uses):
            uses += sorted(demand.callers, key=lambda use: use.rank)
        rider = self._rider(demand) if device.is_lift else None
        gate = uses[0].gate if uses else None
        if rider and not problem:
            gate = self._destination(device, rider, now)
        else:
            self._rides.pop(device.name, None)
        if rider or not uses:
            gate = device.retry(now) or gate
        self._users.pop(device.name, None)
        if uses:
            self._users[device.name] = uses[0]
        if device.name in self._undecided and self._is_too_soon(device, demand, gate, now):
            return
        self._undecided.discard(device.name)
        device.ask(gate, now)
        if device.is_open_for_us(now):
            for use in uses[:1] if device.is_lift else uses:
                if use.gate == gate and self._may_pass(use.agv):
                    self._gates.passes.setdefault(use.agv.name, set()).add(use.gate)

    def _is_too_soon(self, device: Device, demand: Demand, gate: Gate | None, now: float) -> bool:
        """After a start, it is not known at once who is in a device, or where a lift was going."""
        if gate is None:
            return not self._traffic.started
        if not device.is_lift or not demand.holders or device.name in self._rides:
            return False
        first = demand.holders[0]
        waits = self._stands_inside(first) and not first.agv.has_moves
        return waits and now < self._started_at + FIRST_PLAN

    def _stands_inside(self, holder: Use) -> bool:
        """Whether all of an AGV's space is in a cabin. It need not be on its route."""
        if holder.gate not in self._cabin_of:
            return False
        cabin = self._site.point(self._cabin_of[holder.gate])[:2]
        segments = self._traffic.space.segments(holder.agv)
        return all(math.dist(cabin, end) < IN_CABIN for each in segments for end in each)

    def _note_riders(self, demands: Mapping[str, Demand]) -> None:
        inside = (
            use for each in demands.values() for use in each.holders if self._stands_inside(use)
        )
        self._levels.set_riders({use.agv.name: use.gate.device for use in inside})

    def _may_pass(self, agv: TrafficAgv) -> bool:
        if agv.name in self._levels.in_other_frame:
            return False
        soon = agv.agv.speed * (braking_seconds(agv) + LAST_MOMENT)
        return agv.metres_cleared <= soon or agv.traits.takes_orders  # those report seldom

    def _rider(self, demand: Demand) -> Use | None:
        """The lift's only holder, if that was seen to stand in the cabin."""
        if len(demand.holders) == 1:
            agv = demand.holders[0].agv
            if agv.vertex in self._gates.cabins and not agv.is_driving:
                return demand.holders[0]
        return None

    def _destination(self, device: Device, rider: Use, now: float) -> Gate:
        """A ride that has begun is finished, even if the rider's route changes meanwhile."""
        agv = rider.agv
        held_back = agv.trouble or agv.stop_cleared or agv.needs_route or self._traffic.paused
        if device.name not in self._rides and not held_back and agv.itinerary:
            cabins = self._gates.ride_ahead(agv.itinerary.route)
            if cabins and cabins[-1] != agv.vertex:
                self._rides[device.name] = self._gates.cabins[cabins[-1]]
            elif cabins:  # there and back again is a way to wait
                self._carry(agv, cabins[-1], now)
        return self._rides.get(device.name, rider.gate)

    def _arrives(self, device: Device, rider: Use, now: float) -> bool:
        """If the lift has opened at another level, its rider is there now."""
        gate = device.open_gate(now)
        asked = gate == device.wanted and device.is_open_for_us(now)
        if gate is None or gate == rider.gate or not (asked or device.has_fault):
            return False
        if not self._carry(rider.agv, self._cabin_of[gate], now):
            return False
        self._rides.pop(device.name, None)
        self._levels.change(rider.agv.name, self._node_of(rider.gate), self._node_of(gate))
        return True

    def _carry(self, agv: TrafficAgv, cabin: int, now: float) -> bool:
        """The rider keeps its route, and so its turn to leave, if that leads to this cabin."""
        assert agv.itinerary is not None and agv.vertex is not None
        route, cabin = agv.itinerary.route, self._site.same_pose_at(agv.vertex, cabin)
        cabins = self._gates.ride_ahead(route)
        moves = len(cabins) if cabins[-1:] == [cabin] and not agv.stop_cleared else 0
        if moves and route.committed is not None and route.committed < moves:
            return False  # a running replan may still change the route
        self._traffic.carry(agv, cabin, moves, now)
        return True

    def _node_of(self, cabin: Gate) -> str:
        return str(self._site.point(self._cabin_of[cabin]).node)

    def _avoid_bad_devices(self, ways_out: set[int], now: float) -> None:
        """A rider may leave a lift that is avoided, if that stands open."""
        before = self._gates.problems
        problems = {name: p for name, device in self.devices.items() if (p := device.problem(now))}
        ways_out = {cabin for cabin in ways_out if self._gates.cabins[cabin].device in problems}
        if problems == before and ways_out == self._ways_out:
            return
        for name, device in self.devices.items():
            if name in problems and problems[name] != before.get(name):
                self._agenda.warn(f"{problems[name]}; AGVs avoid it until it works again")
            elif name in before and name not in problems:
                self._agenda.warn(f"{device.title} works again")
        self._ways_out = ways_out
        self._gates.avoid(problems, ways_out)
        self._site.close_only(self._site.closed)
        self._agenda.site_changed()
