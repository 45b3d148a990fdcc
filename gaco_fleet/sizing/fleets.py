"""Fleets of copies of a scenario's first AGV."""

import itertools
from dataclasses import replace

import networkx as nx

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.graph import directed_graph
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.roadmap import Node
from gaco_fleet.planning.live.travel import Travel
from gaco_fleet.scenario.draw import draw_starts
from gaco_fleet.scenario.load import MAX_AGVS
from gaco_fleet.scenario.model import Scenario


class Copies:
    """A larger fleet starts on the nodes of a smaller one, and on more. `room` is the largest."""

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.demand:
            raise InputError('has no "demand", such as demand: [{stops: [a, b], per_hour: 40}]')
        if not scenario.agvs:
            raise InputError("has no AGV to make copies of")
        self._scenario, self._agv = scenario, scenario.agvs[0]
        options = MapOptions(self._agv.radius, scenario.model_options.margin)
        starts = draw_starts(scenario.roadmap, _working_area(scenario), MAX_AGVS, options, seed=0)
        if not starts:
            raise InputError("has no node on which an AGV may stand")
        self._starts = self._leading_to_work([node.name for node in starts])
        self.room = len(self._starts)
        if self._agv.range and not chargers_for(self.scenario(1)):
            raise InputError(
                f'{quoted(self._agv.name)} has a "range", but the map has no charger for it; '
                'tag a node "charger", or leave out the range'
            )

    def scenario(self, count: int) -> Scenario:
        """The site with this many copies, and with its demand as their only work."""
        # The map may keep a charger or a parking spot for an AGV of a certain name.
        own = [agv.name for agv in self._scenario.agvs]
        more = (name for number in itertools.count(1) if (name := f"agv{number}") not in own)
        places = zip(range(count), itertools.chain(own, more), self._starts, strict=False)
        agvs = tuple(self._copy(name, start, index / count) for index, name, start in places)
        return replace(self._scenario, agvs=agvs, tasks=(), events=())

    def _leading_to_work(self, starts: list[str]) -> list[str]:
        """An AGV's type, shape or heading can keep it from driving off a node."""
        roadmap, first = self._scenario.roadmap, self._scenario.demand[0].task.stops[0].node
        copies = [self._copy(start, start, 0.0) for start in starts]
        travel = Travel.on(side_by_side(roadmap), copies)
        vertices = (travel.start_of(agv, start_yaw(agv, roadmap)) for agv in copies)
        leads = [travel.reach.leads(vertex, travel.vertex_of[first]) for vertex in vertices]
        if not any(leads):
            raise InputError(f"demand: no lanes lead {quoted(self._agv.name)} to {quoted(first)}")
        return list(itertools.compress(starts, leads))

    def _copy(self, name: str, start: str, rank: float) -> Agv:
        """Batteries are from full to half full, as in a fleet that has worked for a while."""
        battery = 1 - rank / 2 if self._agv.range else 1.0
        return replace(self._agv, name=name, start=start, yaw=None, level=None, battery=battery)


def chargers_for(scenario: Scenario) -> list[Node]:
    return [
        node
        for node in scenario.roadmap.tagged("charger")
        if any(node.admits(agv.name, agv.type) for agv in scenario.agvs)
    ]


def _working_area(scenario: Scenario) -> set[str]:
    """The nodes that reach the demand's stops, and that these reach."""
    first, *others = (stop.node for flow in scenario.demand for stop in flow.task.stops)
    graph = directed_graph(scenario.roadmap)
    area: set[str] = {first} | nx.descendants(graph, first) & nx.ancestors(graph, first)
    if outside := [node for node in others if node not in area]:
        raise InputError(
            f"demand: no open lanes lead from {quoted(first)} to {quoted(outside[0])} and back"
        )
    return area
