"""A plan as a table of routes and holds, with a short summary."""

from collections.abc import Sequence
from itertools import groupby

from rich import box
from rich.table import Table
from rich.text import Text

from gaco_fleet.common.text import quoted
from gaco_fleet.model.plan import Plan, TripRequest, Waypoint
from gaco_fleet.reports.stands import stands
from gaco_fleet.verify import ConflictCounts

MOST_ROWS = 20
MOST_NODES = 8
MOST_HOLDS = 3


def most_delayed(trips: Sequence[TripRequest], plan: Plan, count: int) -> list[TripRequest]:
    """The `count` most delayed trips. If there are no more than that, all in their own order."""
    if len(trips) <= count:
        return list(trips)
    return sorted(trips, key=lambda trip: -_delay(plan, trip.agv.name))[:count]


def route_table(trips: Sequence[TripRequest], plan: Plan) -> Table:
    shown = most_delayed(trips, plan, MOST_ROWS)
    title = f"The {len(shown)} most delayed of {len(trips):,} AGVs"
    table = Table(title=title if len(shown) < len(trips) else None, box=box.SIMPLE_HEAD)
    for heading in ("AGV", "Finish", "Delay", "Route", "Holds"):
        timed = heading in ("Finish", "Delay")
        table.add_column(heading, justify="right" if timed else "left", overflow="fold")
    for trip in shown:
        name = trip.agv.name
        times = [f"{plan.finishes[name]:.2f}", f"{_delay(plan, name):.2f}"]
        cells = [_plain(name), *(times if trip.stops else ["-", "-"])]
        cells += [_route(trip, plan.routes[name]), _holds(trip, plan.routes[name])]
        table.add_row(*map(Text, cells))
    return table


def summary(
    trips: Sequence[TripRequest], plan: Plan, conflicts: ConflictCounts | None
) -> list[str]:
    lines = []
    if working := [trip.agv.name for trip in trips if trip.stops]:
        finishes = [plan.finishes[name] for name in working]
        bound = sum(plan.lower_bounds[name] for name in working)
        delay = sum(_delay(plan, name) for name in working)
        share = f", {delay / bound:.1%} over the lower bound" if bound else ""
        lines.append(
            f"Last finish {max(finishes):,.2f} s, mean {sum(finishes) / len(finishes):,.2f} s."
            f" Total delay {delay:,.2f} s{share}."
        )
    if conflicts is not None:
        lines.append(f"Link conflicts: {conflicts.links}. Node conflicts: {conflicts.nodes}.")
    lines.append(
        f"Planned by {plan.planner} under the {plan.model} model in {plan.seconds:.2f} s"
        f" (first plan after {plan.first_plan_seconds:.2f} s)."
    )
    if plan.model != "footprint":
        lines.append(f"The {plan.model} model ignores the size of AGVs: do not drive this plan.")
    return lines


def _delay(plan: Plan, name: str) -> float:
    return max(0.0, plan.finishes[name] - plan.lower_bounds[name])


def _route(trip: TripRequest, route: Sequence[Waypoint]) -> str:
    """A short route lists every node. A long one lists its ends and its first stops."""
    nodes = [node for node, _ in groupby(point.node for point in route) if node is not None]
    if len(nodes) <= MOST_NODES:
        return " > ".join(map(_plain, nodes))
    marks = [nodes[0], *(stop.node for stop in trip.stops)]
    if marks[-1] != nodes[-1] or len(marks) == 1:
        marks.append(nodes[-1])
    if len(marks) > MOST_NODES // 2:
        marks[MOST_NODES // 2 - 1 : -1] = []
    stops = f", {len(trip.stops):,} stops" if len(trip.stops) > 1 else ""
    return f"{' .. '.join(map(_plain, marks))} ({len(nodes):,} nodes{stops})"


def _holds(trip: TripRequest, route: Sequence[Waypoint]) -> str:
    """The longest holds, in the order of the route."""
    holds = [stand for stand in stands(trip, route) if stand.kind == "hold"]
    longest = sorted(holds, key=lambda hold: hold.start - hold.end)[:MOST_HOLDS]
    texts = [f"{h.end - h.start:.2f} at {_place(h.waypoint)}" for h in holds if h in longest]
    if len(holds) > MOST_HOLDS:
        texts.append(f"{len(holds) - MOST_HOLDS} more")
    return ", ".join(texts) or "-"


def _place(point: Waypoint) -> str:
    return f"({point.x:.1f}, {point.y:.1f})" if point.node is None else _plain(point.node)


def _plain(name: str) -> str:
    """A name, shortened and with control characters escaped."""
    return quoted(name)[1:-1]
