"""A LIF file's edges as lanes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.curves import sample_nurbs, via_points
from gaco_fleet.maps.formats import lif_rules
from gaco_fleet.model.roadmap import Lane, Point, RequiredAction
from gaco_fleet.parsing.value import Value

_PROPERTIES = (
    *("vehicleTypeId", "vehicleTypeIds", "maxSpeed", "trajectory", "loadRestriction", "actions"),
    *("vehicleOrientation", "orientationType", *lif_rules.ROTATION_KEYS),
)
_CURVE_SLACK = 0.25  # metres by which a curve's end may miss its node
_MOST_DEGREE = 20


class Use(NamedTuple):
    """One vehicle type on one edge, with its properties there and on the edge's two nodes."""

    vehicle: str
    start: str
    end: str
    edge_id: str | None
    properties: Value
    at_nodes: tuple[Value, Value]


@dataclass
class _Merged:
    """The edges of one type that differ only in what a lane cannot say, such as load sets."""

    edge_id: str | None
    limit: float
    actions: list[RequiredAction]


def add_lanes(
    uses: list[Use], type_names: Mapping[str, str], builder: MapBuilder, *, keeps_rules: bool
) -> None:
    """A lane lists the `type_names` of its vehicle types, if those are given."""
    if keeps_rules:
        _tag_no_turn(uses, builder)
    merged: dict[tuple[Lane, str], _Merged] = {}
    for use in uses:
        if lane := _lane(use, builder, keeps_rules):
            given = use.properties.get("maxSpeed")
            limit = (given.number(least=0) if given else 0) or math.inf
            same = merged.setdefault((lane, use.vehicle), _Merged(use.edge_id, limit, []))
            same.limit = min(same.limit, limit)  # the load set is not known, so the lowest holds
            required = lif_rules.required_actions(use.properties, builder)
            same.actions += [action for action in required if action not in same.actions]
    for edge in _shared(merged, type_names):
        builder.add_edge(edge)


def _shared(
    merged: Mapping[tuple[Lane, str], _Merged], type_names: Mapping[str, str]
) -> Iterator[Lane]:
    """The types that drive one edge in the same way share a lane."""
    users: dict[tuple[Lane, str | None], dict[str, list[RequiredAction]]] = defaultdict(dict)
    for (lane, vehicle), same in merged.items():
        limited = replace(lane, speed_limit=same.limit if same.limit < math.inf else None)
        users[limited, same.edge_id][type_names.get(vehicle, vehicle)] = same.actions
    for (lane, edge_id), by_type in users.items():
        types = frozenset(by_type if type_names else ())
        yield replace(lane, id=edge_id, types=types, actions=lif_rules.for_types(by_type))


def _tag_no_turn(uses: Iterable[Use], builder: MapBuilder) -> None:
    """A node has one rule for all. So if any edge limits turning there, no AGV turns there."""
    words: dict[str, set[str]] = defaultdict(set)
    for use in uses:
        for name, key in zip((use.start, use.end), lif_rules.ROTATION_KEYS, strict=True):
            words[name].add(lif_rules.rotation(use.properties, key))
    banned = [name for name, given in words.items() if given != {"BOTH"}]
    for name in banned:
        builder.tag(name, "no_turn")
    if partly := [name for name in banned if words[name] != {"NONE"}]:
        listed = ", ".join(partly[:10]) + ", ..." * (len(partly) > 10)
        builder.source.note(
            f"these nodes allow rotation only one way, or only for some edges or types, "
            f"and became no_turn: {listed}"
        )


def _lane(use: Use, builder: MapBuilder, keeps_rules: bool) -> Lane | None:
    properties = use.properties.spelt(_PROPERTIES)
    lane = Lane(use.start, use.end, via=_via(properties.get("trajectory"), use, builder))
    lif_rules.leave_out_limits(properties, builder)
    if not keeps_rules:
        builder.leave_out(
            "load restrictions, because no AGV has a type", bool(properties.get("loadRestriction"))
        )
        return lane
    loads: set[Any] = lif_rules.allowed_loads((properties, *use.at_nodes), builder)
    if not loads:
        builder.leave_out("edges that allow neither loaded nor empty vehicles")
        return None
    start, end = (builder.nodes[name] for name in (use.start, use.end))
    points = [(start.x, start.y), *lane.via, (end.x, end.y)]
    facing = lif_rules.facing(properties, points, builder)
    return replace(lane, facing=facing, load=loads.pop() if len(loads) == 1 else None)


def _via(trajectory: Value, use: Use, builder: MapBuilder) -> tuple[Point, ...]:
    if not trajectory.data:
        return ()
    given = trajectory.spelt(("degree", "knotVector", "controlPoints")).get("degree")
    degree = given.integer(1, _MOST_DEGREE) if given else 1
    knots = np.array([knot.number() for knot in trajectory["knotVector"].numbered_items()])
    rows = [point.spelt(("x", "y", "weight")) for point in trajectory["controlPoints"].items()]
    controls = np.array([(row["x"].coordinate(), row["y"].coordinate()) for row in rows])
    weights = np.array([row["weight"].number(0, 1e9) if row.get("weight") else 1 for row in rows])
    if not (
        len(knots) == len(rows) + degree + 1 > 2 * degree + 1
        and (np.diff(knots) >= 0).all()
        and knots[degree] < knots[-degree - 1]
        and weights.all()
    ):
        builder.leave_out("curves with invalid knots or weights, whose edges run straight")
        return ()
    samples = sample_nurbs(controls, weights, knots, degree)
    nodes = builder.nodes[use.start], builder.nodes[use.end]
    ends = np.array([(node.x, node.y) for node in nodes])
    keeps_ends = any("no_turn" in node.tags for node in nodes)
    for curve in (samples, samples[::-1]):
        if np.hypot(*(curve[[0, -1]] - ends).T).max() <= _CURVE_SLACK:
            return via_points([ends[0], *curve[1:-1], ends[1]], keeps_end_directions=keeps_ends)
    builder.leave_out("curves that miss their nodes, whose edges run straight")
    return ()
