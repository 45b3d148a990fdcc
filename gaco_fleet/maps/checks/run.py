"""All the checks of a map."""

from gaco_fleet.maps.checks.closeness import LanePieces, closeness_findings
from gaco_fleet.maps.checks.finding import Finding
from gaco_fleet.maps.checks.passing import parking_findings, passing_findings, plain_graph
from gaco_fleet.maps.checks.reach import reach_findings
from gaco_fleet.maps.graph import directed_graph
from gaco_fleet.model.roadmap import Roadmap


def check_map(roadmap: Roadmap, separation: float) -> list[Finding]:
    """What is wrong for AGVs whose centres must stay `separation` apart, most serious first."""
    graph = directed_graph(roadmap)
    findings = list(reach_findings(roadmap, graph))
    if roadmap.lanes:
        plain, pieces = plain_graph(roadmap), LanePieces(roadmap, separation)
        findings += closeness_findings(roadmap, pieces, separation)
        findings += parking_findings(roadmap, graph, plain, pieces, separation)
        findings += passing_findings(roadmap, graph, plain)
    return findings
