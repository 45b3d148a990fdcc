"""A scenario's tasks, shared out among its AGVs for one plan."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.fleet.dispatch.matching import match
from gaco_fleet.fleet.dispatch.tour import Tour
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.plan import TripRequest, TripStop
from gaco_fleet.model.task import Task
from gaco_fleet.planning.live.travel import Travel
from gaco_fleet.scenario.model import Scenario


def to_trips(scenario: Scenario) -> list[TripRequest]:
    """One trip for each AGV. Events and confirmations have no part in a plan.

    Tasks are taken by priority and then in their order of arrival. One that names no AGV goes to
    whichever would finish it first, after the tasks of that priority that do name one.
    """
    _check_fleet(scenario)
    tasks = sorted(scenario.tasks, key=lambda task: (-task.priority, task.agv is None))
    stops: dict[str, list[TripStop]] = {agv.name: [] for agv in scenario.agvs}
    if any(task.agv is None for task in tasks):
        assigned = _assign(scenario, tasks)
    else:
        assigned = [(task, task.agv or "") for task in tasks]
    for task, name in assigned:
        stops[name] += [
            TripStop(stop.node, stop.dwell, task.release if index == 0 else 0.0, stop.action)
            for index, stop in enumerate(task.stops)
        ]
    return [TripRequest(agv, tuple(stops[agv.name])) for agv in scenario.agvs]


def _check_fleet(scenario: Scenario) -> None:
    if not scenario.agvs:
        raise InputError("there are no AGVs to plan for")
    for agv in scenario.agvs:
        if agv.start is None:
            raise InputError(f'agvs: {quoted(agv.name)} needs a "start" to be planned for')
    names = {None, *(agv.name for agv in scenario.agvs)}
    for task in scenario.tasks:
        if task.after:
            raise InputError(
                f'task {quoted(task.id)} has "after", which one plan cannot keep; use simulate'
            )
        agvs = (agv for agv in scenario.agvs if task.agv in (None, agv.name))
        if task.type and task.agv in names and all(agv.type != task.type for agv in agvs):
            raise InputError(f"task {quoted(task.id)} has no AGV of type {quoted(task.type)}")
        if task.agv not in names:
            raise InputError(
                f"task {quoted(task.id)} is for {quoted(task.agv or '')}, which only an event adds;"
                " a plan knows no events, so use simulate"
            )


def _assign(scenario: Scenario, tasks: Sequence[Task]) -> list[tuple[Task, str]]:
    travel = Travel.on(scenario.roadmap, scenario.agvs)
    vertex_of, leads = travel.vertex_of, travel.reach.leads
    agvs, names = scenario.agvs, [agv.name for agv in scenario.agvs]
    ends = [travel.start_of(agv, start_yaw(agv, scenario.roadmap)) for agv in agvs]
    nodes = *(agv.start for agv in agvs), *(stop.node for task in tasks for stop in task.stops)
    used = {vertex_of[node or ""] for node in nodes}
    # An AGV cannot come back from beyond a one-way lane, so tasks that end there come last.
    sources = cache(lambda node: sum(leads(vertex, vertex_of[node]) for vertex in used))
    tasks = sorted(tasks, key=lambda task: sources(task.stops[-1].node))
    pinned = {name: [task for task in tasks if task.agv == name] for name in names}
    free, assigned = np.zeros(len(names)), []
    for task in tasks:
        tour = Tour(task.stops, travel)
        end, dwells = tour.last, sum(stop.dwell for stop in task.stops)
        finish = np.maximum(free, task.release) + travel.seconds(agvs, ends, [tour.first])
        finish += [sum(tour.legs(agv)) + dwells for agv in agvs]
        for column, (name, waiting) in enumerate(pinned.items()):
            if task.agv is None:
                able = not waiting or leads(end, vertex_of[waiting[0].stops[0].node])
            else:
                able = name == task.agv
            finish[0, column] += 0 if able and task.type in (None, agvs[column].type) else math.inf
        if not (pairs := match(finish, [0])):
            kind = f" of type {quoted(task.type)}" if task.type else ""
            who = f"any AGV{kind}" if task.agv is None else quoted(task.agv)
            raise NoPlanError(f"no open lanes lead {who} through the stops of {quoted(task.id)}")
        chosen = pairs[0][1]
        if task.agv is not None:
            pinned[task.agv].pop(0)
        free[chosen], ends[chosen] = finish[0, chosen], tour.end_for(agvs[chosen])
        assigned.append((task, names[chosen]))
    return assigned
