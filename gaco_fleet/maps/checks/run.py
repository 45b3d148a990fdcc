"""All the checks of a map."""

from collections.abc import Iterator
from dataclasses import replace

from gaco_fleet.maps.checks.closeness import closeness_findings
from gaco_fleet.maps.checks.finding import Finding
from gaco_fleet.maps.checks.lifts import lift_findings
from gaco_fleet.maps.checks.passing import parking_findings, passing_findings, plain_graph
from gaco_fleet.maps.checks.pieces import LanePieces
from gaco_fleet.maps.checks.reach import reach_findings
from gaco_fleet.maps.graph import directed_graph
from gaco_fleet.model.levels import SideBySide, side_by_side
from gaco_fleet.model.roadmap import Roadmap


def check_map(roadmap: Roadmap, separation: float) -> list[Finding]:
    """What is wrong for AGVs whose centres must stay `separation` apart, most serious first.

    The findings' points are for a picture that shows the levels side by side.
    """
    plane = side_by_side(roadmap)
    graph, plain = directed_graph(plane), plain_graph(plane)
    findings = [*reach_findings(plane, graph), *lift_findings(plane, graph, plain, separation)]
    if plane.lanes:
        pieces = LanePieces(plane, separation)
        if roadmap.levels:
            findings += sorted(_closeness_by_level(roadmap, separation), key=lambda f: f.kind)
        else:
            findings += closeness_findings(plane, pieces, separation)
        findings += parking_findings(plane, graph, plain, pieces, separation)
        findings += passing_findings(plane, graph, plain)
    return findings


def _closeness_by_level(roadmap: Roadmap, separation: float) -> Iterator[Finding]:
    """These findings name positions, which must be in the map's own frame."""
    for name, offset in SideBySide(roadmap).offsets.items():
        if (level := roadmap.on_level(str(name))).lanes:
            for found in closeness_findings(level, LanePieces(level, separation), separation):
                points = tuple((x + offset, y) for x, y in found.points)
                yield replace(found, text=f"{found.text} on {name}", points=points)
