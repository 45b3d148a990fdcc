"""What a scenario's own AGVs cannot do on its map. It asks the planner, so that both agree."""

from collections.abc import Iterator
from dataclasses import replace

from gaco_fleet.maps.checks.finding import MOST_FINDINGS, Finding
from gaco_fleet.maps.graph import directed_graph, main_part
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.live.reachability import stranded_stations
from gaco_fleet.scenario.agv_types import of_types
from gaco_fleet.scenario.main_parts import driving_key
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.scenario.wall_checks import wall_findings

_LOADS = {(True, True): "", (True, False): " without a load", (False, True): " with a load"}


def fleet_findings(scenario: Scenario) -> list[Finding]:
    """The findings' points are for a picture that shows the levels side by side."""
    plane, findings = side_by_side(scenario.roadmap), list[Finding]()
    for name, agv in _models(scenario).items():
        findings += _station_findings(plane, name, agv)
        findings += list(wall_findings(plane, name, agv))[:MOST_FINDINGS]
    return sorted(findings, key=lambda finding: finding.kind, reverse=True)


def _models(scenario: Scenario) -> dict[str, Agv]:
    """Each type and each AGV that is unlike its type, by name. Plain discs need no own check."""
    has_limits = any(lane.types or lane.load for lane in scenario.roadmap.lanes)
    used = {agv.type for agv in scenario.agvs}
    unused = scenario.roadmap.agv_types.keys() - used if scenario.agvs else set()
    types = (agv for agv in of_types(scenario.agv_types) if agv.name not in unused)
    models: dict[object, Agv] = {}
    for agv in (*types, *scenario.agvs):
        if agv.has_front or has_limits:
            body = driving_key(agv), agv.when(loaded=True).footprint
            models.setdefault(body, replace(agv, start=None, yaw=None))
    return {agv.name: agv for agv in models.values()}


def _station_findings(roadmap: Roadmap, name: str, agv: Agv) -> Iterator[Finding]:
    """Stations that no AGV can reach or leave are among the findings of the map itself."""
    main = main_part(directed_graph(roadmap))
    empty = loaded = stranded_stations(roadmap, agv)
    if agv.loaded or any(lane.load for lane in roadmap.lanes):
        loaded = stranded_stations(roadmap, agv, loaded=True)
    for verb, when_empty, when_loaded in zip(("reach", "leave"), empty, loaded, strict=True):
        for station in sorted(main.intersection((*when_empty, *when_loaded))):
            load = _LOADS[station in when_empty, station in when_loaded]
            text = f"{name} cannot {verb} {station}{load}"
            yield Finding("stranded station", text, roadmap.positions([station]))
