"""What an AGV is doing, why it stands still, and where it goes next."""

from dataclasses import replace

import numpy as np

from gaco_fleet.fleet.dispatch.assignments import Blockage, Worker
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.trouble import whereabouts
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Activity, AgvStatus, Path, RoutePreview
from gaco_fleet.model.task import SERVING, Phase

LEAST_HOLD = 0.05  # seconds; a shorter gap between the plan and now is no hold


def agv_status(agv: TrafficAgv, worker: Worker, roadmap: Roadmap, all_paused: bool) -> AgvStatus:
    activity, reason, waits_for = _activity(agv, worker, all_paused), worker.problem, None
    if activity == "astray":
        reason += f"; {whereabouts(roadmap, agv)}"
    elif activity == "paused" and not reason:
        reason = "the fleet is paused"
    elif activity in ("holding", "idle") and (blockage := _blockage(worker)):
        reason, waits_for = blockage.reason, blockage.by
    elif activity == "holding" and agv.waits_for is not None:
        waits_for, node = agv.waits_for, roadmap.nearest(*agv.point)
        reason = f'{agv.name} waits for {waits_for}, near "{node.name}"'
    elif activity == "holding":
        reason = f"{agv.name} waits for its route to be planned"
    pose = None if activity == "unseen" else (*agv.point, agv.reports.yaw)
    task = worker.task.task.id if worker.task else None
    return AgvStatus(
        agv.agv, activity, pose, task, worker.battery.level, waits_for, reason, loaded=agv.loaded
    )


def schedule(agv: TrafficAgv, now: float) -> Path:
    """The clearance and the rest of the route, with the holds that are planned."""
    path = agv.clearance.path(now, with_withheld=True) if agv.clearance else ()
    if agv.itinerary is None or not (agv.itinerary.route.steps_left or agv.stop_cleared):
        return path
    there = max(path[-1].arrive, now)
    end, *rest = agv.itinerary.route.schedule(there)
    depart = end.depart if end.depart > there + LEAST_HOLD else there
    return (*path[:-1], replace(path[-1], arrive=there, depart=depart), *rest)


def route_preview(agv: TrafficAgv) -> RoutePreview:
    legs = agv.clearance.legs if agv.clearance else []
    reserved = agv.clearance.reserved if agv.clearance else []
    points = np.array([leg.end[:2] for leg in reserved], dtype=np.float64).reshape(-1, 2)
    if agv.itinerary is not None:
        points = np.concatenate([points, agv.itinerary.route.points()])
    node = agv.clearance.start.node if agv.clearance and not legs else None
    return RoutePreview(points, len(legs), node, agv.paused)


def _blockage(worker: Worker) -> Blockage | None:
    """What blocks its assignment, or the task that it had to give back and that still waits."""
    if worker.assignment and (worker.assignment.blockage or worker.task):
        return worker.assignment.blockage
    task = worker.set_aside.task if worker.set_aside else None
    waits = task is not None and task.assignee is None and task.status.state == "queued"
    return worker.set_aside.blockage if worker.set_aside and waits else None


def _activity(agv: TrafficAgv, worker: Worker, all_paused: bool) -> Activity:
    if agv.trouble or agv.clearance is None:
        return agv.trouble or "unseen"
    if agv.clearance.legs:
        return "driving"
    if worker.phase in SERVING and agv.is_at_stop:
        return "confirming" if worker.phase is Phase.CONFIRMING else "dwelling"
    if all_paused:
        return "paused"
    work = worker.assignment
    if agv.has_moves or (work and (work.task or work.blockage)):
        return "holding"
    return "charging" if work and work.charges else "idle"
