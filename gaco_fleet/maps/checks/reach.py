"""Parts of a map that AGVs cannot get to, or back from."""

from collections.abc import Collection, Iterator

import networkx as nx

from gaco_fleet.maps.checks.finding import Finding, Kind, listed
from gaco_fleet.maps.graph import main_part
from gaco_fleet.model.roadmap import Roadmap


def reach_findings(roadmap: Roadmap, graph: nx.DiGraph) -> Iterator[Finding]:
    main = main_part(graph)
    anchor = next(iter(main))
    entered, left = main | nx.descendants(graph, anchor), main | nx.ancestors(graph, anchor)
    joined = nx.node_connected_component(graph.to_undirected(as_view=True), anchor)
    groups: tuple[tuple[Kind, Collection[str], str], ...] = (
        ("island", graph.nodes - joined, "no open lane joins {} to the rest"),
        ("one-way trap", joined - left, "no way leads back from {} to the rest"),
        ("one-way trap", left - entered, "an AGV can leave {} but never get there"),
    )
    for kind, nodes, text in groups:
        for part in sorted(map(sorted, nx.weakly_connected_components(graph.subgraph(nodes)))):
            yield Finding(kind, text.format(listed(part)), roadmap.positions(part))
    for name, node in roadmap.nodes.items():
        if node.tags - {"no_hold", "no_turn"} and name not in main:
            cause = "can be reached, but not left" if name in entered else "cannot be reached"
            yield Finding("unreachable station", f"{name} {cause}", roadmap.positions([name]))
