"""Collects the nodes and lanes that a reader finds, and checks them against the limits."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from gaco_fleet.common.text import quoted
from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone
from gaco_fleet.parsing.limits import LEAST_SPEED, MAX_COORDINATE, MAX_LANES, MAX_NODES
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.value import Value


class MapBuilder:
    def __init__(self, source: Source, *, keeps_facing: bool = True) -> None:
        self.source = source
        self._keeps_facing = keeps_facing
        self.nodes: dict[str, Node] = {}
        self.zones: list[Zone] = []
        self._lanes: list[Lane] = []
        self._edges: dict[Lane, None] = {}  # a set that keeps the file's order
        self._aliases: dict[str, str] = {}
        self._left_out: Counter[str] = Counter()

    def add_node(self, node: Node, origin: Value) -> None:
        if node.name in self.nodes:
            raise origin.error(f"the node {quoted(node.name)} is defined twice")
        self.nodes[node.name] = node
        require_size(self.source, nodes=len(self.nodes))

    def tag(self, name: str, *tags: str) -> None:
        self.nodes[name] = replace(self.nodes[name], tags=self.nodes[name].tags | set(tags))

    def alias(self, name: str, label: Value) -> None:
        """Let a stop name the node by a label too, unless that label means another node."""
        if isinstance(label.data, str) and label.data.strip():
            self._aliases.setdefault(label.name(), name)

    def add_lane(self, lane: Lane) -> None:
        """Add a lane exactly as it is."""
        self._check(lane)
        self._lanes.append(lane)
        require_size(self.source, lanes=len(self._lanes))

    def add_edge(self, edge: Lane) -> None:
        """Add one direction of a lane. Two that mirror each other become one two-way lane."""
        self._check(edge)
        edge = replace(edge, one_way=True, facing=edge.facing if self._keeps_facing else None)
        if edge.start == edge.end and not edge.via:
            self.leave_out("edges from a node to itself")
        elif edge in self._edges:
            self.leave_out("repeated edges")
        else:
            self._edges[edge] = None
            require_size(self.source, lanes=len(self._edges))

    def _check(self, lane: Lane) -> None:
        """A number that was valid in the file can be out of range once it is scaled."""
        if lane.speed_limit is not None and lane.speed_limit < LEAST_SPEED:
            fault = f"has a speed limit below {LEAST_SPEED} m/s"
        elif not all(abs(part) <= MAX_COORDINATE for point in lane.via for part in point):
            fault = "has a curve that leaves the site"
        else:
            return
        ends = f"from {quoted(lane.start)} to {quoted(lane.end)}"
        raise self.source.error(f"the lane {ends} {fault}")

    def leave_out(self, kind: str, count: int = 1) -> None:
        """Count things that the file has and the map will not. One note lists them all."""
        if count:
            self._left_out[kind] += count

    def choose(self, option: str, sizes: Mapping[str, int], asked: str | None) -> str:
        """The level, graph or vehicle type that was asked for, or else the largest."""
        listed = _listed(sizes)
        if not sizes:
            raise self.source.error("the map has no lanes")
        if asked is not None:
            if not self.source.case_index(sizes).matches(asked):
                raise self.source.error(f"no {option} {quoted(asked)}; it has {listed}")
            return asked if asked in sizes else Value(asked, self.source).known(sizes, option)
        chosen = max(sizes, key=sizes.__getitem__)
        if len(sizes) > 1:
            self.source.note(
                f"took {option} {quoted(chosen)}, the largest of {listed}; --{option} picks another"
            )
        return chosen

    def for_level(self) -> "MapBuilder":
        """A builder for one level of this map. What it leaves out is counted here."""
        builder = MapBuilder(self.source, keeps_facing=self._keeps_facing)
        builder._left_out = self._left_out
        return builder

    def note_left_out(self) -> None:
        if self._left_out:
            kinds = (f"{kind} ({count})" for kind, count in self._left_out.items())
            self.source.note(f"left out: {', '.join(kinds)}")

    def build(self, frame: str = "map") -> Roadmap:
        roadmap = self.so_far(frame)
        self.note_left_out()
        return roadmap

    def so_far(self, frame: str = "map") -> Roadmap:
        if not self.nodes:
            raise self.source.error("the map has no nodes")
        for alias, name in self._aliases.items():
            node = self.nodes[name]
            if alias not in self.nodes and alias not in node.aliases:
                self.nodes[name] = replace(node, aliases=(*node.aliases, alias))
        lanes = (*self._lanes, *_paired(self._edges))
        return Roadmap(self.nodes, lanes, tuple(self.zones), frame)


def require_size(source: Source, nodes: int = 0, lanes: int = 0) -> None:
    if nodes > MAX_NODES:
        raise source.error(f"more than the limit of {MAX_NODES:,} nodes")
    if lanes > MAX_LANES:
        raise source.error(f"more than the limit of {MAX_LANES:,} lanes")


def _paired(edges: Collection[Lane]) -> Iterable[Lane]:
    """The edges as lanes. An edge and its mirror image become one two-way lane."""
    taken, listed = set(), {edge: edge for edge in edges}  # an id is no part of a lane's value
    for edge in edges:
        if (back := listed.get(edge.mirrored())) is None:
            yield edge
        elif edge not in taken:
            taken.add(back)
            back_id = back.id if back.id != edge.id else None
            yield replace(edge, one_way=False, back_id=back_id, back_actions=back.actions)


def _listed(names: Collection[str]) -> str:
    return ", ".join(map(quoted, list(names)[:12])) + (", ..." if len(names) > 12 else "")
