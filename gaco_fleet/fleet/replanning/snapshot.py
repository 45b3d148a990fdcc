"""The fleet's situation as a planning job."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gaco_fleet.fleet.agenda import Epoch
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.fleet.replanning.trips import (
    PLANNED_STOPS,
    PlannedAgv,
    participant,
    sent_to,
    standing,
)
from gaco_fleet.fleet.replanning.vacating import send_out_of_devices
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.control import TrafficControl
from gaco_fleet.fleet.traffic.obstructions import Remedy
from gaco_fleet.planning.live.deep_search import FULL_DEPTH, QUICK_DEPTH
from gaco_fleet.planning.live.participant import Participant
from gaco_fleet.planning.live.requests import Request
from gaco_fleet.planning.live.site import Site

MOST_SOLUTIONS = 2  # of deep searches beside the jobs, for one trip
MOST_TRIED = 24  # vertices, in the search for a node to step aside to


@dataclass
class Snapshot:
    """A job's input. `members` and `participants` have the same rows, which `requests` name."""

    time: float
    epoch: Epoch
    members: list[PlannedAgv]
    participants: list[Participant]
    fits: dict[int, float]
    requests: list[Request]
    diverted: set[int]  # those whose trip is not their assignment's

    def from_standstill(self, site: Site, turn: int) -> "Snapshot":
        """The simplest job that still does some good: no old routes, and only one request."""
        requests = [self.requests[turn % len(self.requests)]] if self.requests else []
        participants = [standing(each, site) for each in self.participants]
        return replace(self, participants=participants, requests=requests)


def take_snapshot(
    traffic: TrafficControl, workers: Mapping[str, Worker], site: Site, epoch: Epoch, now: float
) -> Snapshot:
    agvs = traffic.agvs.values()
    members = [
        PlannedAgv.of(agv, workers[agv.name].assignment)
        for agv in agvs
        if agv.itinerary and not agv.trouble
    ]
    priorities = [worker.task.task.priority for worker in workers.values() if worker.task] or [0.0]
    span = min(priorities), max(priorities)
    participants = [participant(member, site, span, now) for member in members]
    fixed = [agv for agv in agvs if agv.trouble]
    fits = traffic.space.fits(fixed, traffic.obstructions.under(Remedy.AVOID))
    snapshot = Snapshot(now, epoch, members, participants, fits, [], set())
    leavers = _let_leave(snapshot, traffic.obstructions.under(Remedy.LEAVE), site)
    requests = _requests(snapshot, traffic.is_still())
    vacating = send_out_of_devices(members, participants, {r.agv for r in requests}, site)
    snapshot.diverted.update(vacating)
    leavers = list(dict.fromkeys(leavers + vacating))
    snapshot.requests = [Request(row, QUICK_DEPTH, 1) for row in leavers]
    snapshot.requests += [r for r in requests if r.agv not in leavers]
    return snapshot


def _let_leave(
    snapshot: Snapshot, waiters: Mapping[TrafficAgv, TrafficAgv], site: Site
) -> list[int]:
    """Make AGVs that obstruct others drive off first. Returns their rows."""
    if not waiters:
        return []
    rows = {member.agv: row for row, member in enumerate(snapshot.members)}
    parts, leavers = snapshot.participants, []
    for agv, waiter in waiters.items():
        if agv not in rows or rows[agv] in snapshot.diverted:
            continue
        row, trip = rows[agv], parts[rows[agv]].trip
        if any(stop.vertex != site.base(trip.start) for stop in trip.stops):
            parts[row] = standing(parts[row], site)
        elif (aside := _nearest_other_node(site, trip.start, waiter.vertex)) is not None:
            parts[row] = sent_to(parts[row], site, aside)
            snapshot.diverted.add(row)
        else:
            continue
        leavers.append(row)
        if waiter in rows and rows[waiter] not in leavers:
            parts[rows[waiter]] = sent_to(parts[rows[waiter]], site)
            snapshot.diverted.add(rows[waiter])
    return leavers


def _nearest_other_node(site: Site, start: int, taken: int | None) -> int | None:
    """A node to hold at, the fewest arcs away, from which the AGV can come back."""
    found, avoided = [start], {site.base(vertex) for vertex in (start, taken) if vertex is not None}
    for vertex in found:
        is_node = site.point(vertex).node is not None
        if site.base(vertex) not in avoided and is_node and site.can_hold(vertex):
            return vertex
        heads = (arc.head for arc in site.open_arcs_from(vertex) if len(found) < MOST_TRIED)
        found += [v for v in heads if v not in found and site.travel.reach.leads(v, start)]
    return None


def _requests(snapshot: Snapshot, still: bool) -> list[Request]:
    """The trips with most weight first. One that was blocked is left out until its retry is due."""
    trips, requests = [each.trip for each in snapshot.participants], []
    for row in sorted(range(len(trips)), key=lambda row: -trips[row].weight):
        work = snapshot.members[row].assignment
        if work is None or not trips[row].stops:
            continue
        if work.blockage is None or work.retry.is_due(snapshot.epoch, still, snapshot.time):
            no_search = work.kind == "park" or work.retry.searching
            depth = 0 if no_search else _depth(work.retry, snapshot.epoch, still)
            # Before a task begins, all of it that is planned must be possible.
            fresh = work.task is not None and work.task.status.state == "queued"
            essential = PLANNED_STOPS if fresh else 1
            # If the moves of deep searches keep failing to fit, the job waits for one.
            in_job = work.retry.solutions >= MOST_SOLUTIONS
            depth = min(depth, QUICK_DEPTH) if in_job and not still else depth
            requests.append(Request(row, depth, essential, work.retry.moves, in_job))
    return requests


def _depth(retry: Retry, epoch: Epoch, still: bool) -> int:
    """The deepest search waits for a still fleet. A busy one gets a deeper one every fourth try."""
    if not retry.wants_depth(epoch):
        return QUICK_DEPTH
    return FULL_DEPTH if still else QUICK_DEPTH + (retry.failures % 4 == 3)
