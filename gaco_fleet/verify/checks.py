"""Which checks apply to a plan, and in what order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gaco_fleet.errors import NoPlanError
from gaco_fleet.model.levels import SideBySide
from gaco_fleet.model.plan import ModelOptions, Plan, TripRequest
from gaco_fleet.model.roadmap import Roadmap, Zone
from gaco_fleet.verify.footprint import footprint_faults
from gaco_fleet.verify.grid import grid_faults
from gaco_fleet.verify.lanes import judge_legs, lane_faults
from gaco_fleet.verify.loads import drive_of
from gaco_fleet.verify.paper import ConflictCounts, link_conflicts, node_conflicts
from gaco_fleet.verify.stops import find_visits, start_faults, stop_faults
from gaco_fleet.verify.waypoints import flatten, waypoint_faults

LISTED_FAULTS = 5


def verify(
    roadmap: Roadmap, trips: Sequence[TripRequest], plan: Plan, model_options: ModelOptions
) -> list[str]:
    """The faults of a plan under `plan.model`; empty if it has none."""
    return list(_faults(roadmap, trips, plan, model_options))


def route_faults(roadmap: Roadmap, trips: Sequence[TripRequest], plan: Plan) -> list[str]:
    """The faults that do not depend on the conflict model: starts, stops, lanes and speeds."""
    return list(_faults(roadmap, trips, plan, None))


def count_conflicts(roadmap: Roadmap, plan: Plan, model_options: ModelOptions) -> ConflictCounts:
    """Count link and node conflicts as the paper does. The plan must have no route faults."""
    table = flatten(roadmap, plan.routes)
    links, nodes = link_conflicts(table, model_options), node_conflicts(table, model_options)
    return ConflictCounts(len(links), len(nodes))


def require_sound(
    roadmap: Roadmap, trips: Sequence[TripRequest], plan: Plan, model_options: ModelOptions
) -> None:
    """Raise NoPlanError for a plan with faults.

    Under the paper's model, the conflicts of the paper's planners are results, not errors.
    """
    reproduces = plan.model == "paper" and plan.planner != "gaco"
    faults = list(_faults(roadmap, trips, plan, None if reproduces else model_options))
    if faults:
        more = f"; and {len(faults) - LISTED_FAULTS} more" if len(faults) > LISTED_FAULTS else ""
        listed = "; ".join(faults[:LISTED_FAULTS])
        raise NoPlanError(f"the verifier rejected {plan.planner}'s plan: {listed}{more}")


def _in_one_plane(roadmap: Roadmap, plan: Plan) -> tuple[Roadmap, Plan]:
    """With the levels side by side. A lift takes one AGV at a time, as a zone does."""
    plane = SideBySide(roadmap)
    zones = (*roadmap.zones, *(Zone(lift.name, lift.nodes) for lift in roadmap.lifts))
    return replace(plane.roadmap, zones=zones), plane.plan_to_plane(plan)


def _faults(
    roadmap: Roadmap, trips: Sequence[TripRequest], plan: Plan, options: ModelOptions | None
) -> Iterator[str]:
    if roadmap.levels:
        roadmap, plan = _in_one_plane(roadmap, plan)
    if faults := list(start_faults(trips, plan)):
        yield from faults
        return
    table = flatten(roadmap, {trip.agv.name: plan.routes[trip.agv.name] for trip in trips})
    if (faults := list(waypoint_faults(roadmap, table))) or not trips:
        yield from faults
        return
    visits = [find_visits(roadmap, plan.routes[trip.agv.name], trip.stops) for trip in trips]
    drives = [drive_of(t, plan.routes[t.agv.name], v) for t, v in zip(trips, visits, strict=True)]
    # On a grid a step takes one unit of time whatever its length, so speed has no meaning.
    legs = judge_legs(roadmap, table, drives, timed=plan.model != "grid")
    yield from lane_faults(table, legs)
    yield from stop_faults(trips, plan, visits)
    if options is None:
        return
    if plan.model == "footprint":
        yield from footprint_faults(roadmap, trips, drives, table, legs, options.margin)
    elif plan.model == "grid":
        yield from grid_faults(table)
    else:
        yield from link_conflicts(table, options)
        yield from node_conflicts(table, options)
