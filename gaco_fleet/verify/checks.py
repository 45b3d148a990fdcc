"""Which checks apply to a plan, and in what order."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaco_fleet.errors import NoPlanError
from gaco_fleet.model.plan import Journey, ModelOptions, Plan
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.verify.footprint import footprint_faults
from gaco_fleet.verify.grid import grid_faults
from gaco_fleet.verify.lanes import judge_legs, lane_faults
from gaco_fleet.verify.paper import ConflictCounts, link_conflicts, node_conflicts
from gaco_fleet.verify.tracks import flatten, waypoint_faults
from gaco_fleet.verify.visits import start_faults, visit_faults

LISTED_FAULTS = 5


def verify(
    roadmap: Roadmap, journeys: Sequence[Journey], plan: Plan, model_options: ModelOptions
) -> list[str]:
    """The faults of a plan under `plan.model`; empty if it has none."""
    return list(_faults(roadmap, journeys, plan, model_options))


def route_faults(roadmap: Roadmap, journeys: Sequence[Journey], plan: Plan) -> list[str]:
    """The faults that no conflict model has a say in: starts, visits, lanes and speeds."""
    return list(_faults(roadmap, journeys, plan, None))


def count_conflicts(roadmap: Roadmap, plan: Plan, model_options: ModelOptions) -> ConflictCounts:
    """The link and node conflicts, as the paper counts them, of a plan without route faults."""
    tracks = flatten(roadmap, plan.routes)
    links, nodes = link_conflicts(tracks, model_options), node_conflicts(tracks, model_options)
    return ConflictCounts(len(links), len(nodes))


def require_sound(
    roadmap: Roadmap, journeys: Sequence[Journey], plan: Plan, model_options: ModelOptions
) -> None:
    """Raise NoPlanError for a plan with faults.

    Under the paper's model, the conflicts of the paper's planners are results, not errors.
    """
    reproduces = plan.model == "paper" and plan.planner != "gaco"
    faults = list(_faults(roadmap, journeys, plan, None if reproduces else model_options))
    if faults:
        more = f"; and {len(faults) - LISTED_FAULTS} more" if len(faults) > LISTED_FAULTS else ""
        listed = "; ".join(faults[:LISTED_FAULTS])
        raise NoPlanError(f"the verifier rejected {plan.planner}'s plan: {listed}{more}")


def _faults(
    roadmap: Roadmap, journeys: Sequence[Journey], plan: Plan, options: ModelOptions | None
) -> Iterator[str]:
    if faults := list(start_faults(journeys, plan)):
        yield from faults
        return
    tracks = flatten(roadmap, {j.agv.name: plan.routes[j.agv.name] for j in journeys})
    if (faults := list(waypoint_faults(roadmap, tracks))) or not journeys:
        yield from faults
        return
    # On a grid a step takes one unit of time whatever its length, so speed has no meaning.
    speeds = None if plan.model == "grid" else np.array([j.agv.speed for j in journeys])
    legs = judge_legs(roadmap, tracks, speeds)
    yield from lane_faults(tracks, legs)
    yield from visit_faults(journeys, plan)
    if options is None:
        return
    if plan.model == "footprint":
        yield from footprint_faults(roadmap, journeys, tracks, legs, options.margin)
    elif plan.model == "grid":
        yield from grid_faults(tracks)
    else:
        yield from link_conflicts(tracks, options)
        yield from node_conflicts(tracks, options)
