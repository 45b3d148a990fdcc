"""Small sites, written as ladders and lines."""

from itertools import pairwise

from gaco_fleet.model.roadmap import Lane, Node, Roadmap


def site(nodes, *chains, lanes=(), zones=()):
    """Nodes are `name: (x, y, *tags)`; a chain is names with a two-way lane between each two."""
    made = {name: Node(name, x, y, tags=frozenset(tags)) for name, (x, y, *tags) in nodes.items()}
    joined = [Lane(*ends) for chain in chains for ends in pairwise(chain.split())]
    return Roadmap(made, (*joined, *lanes), tuple(zones))


def row(prefix, count, y=0.0, step=2.0):
    return {f"{prefix}{index}": (index * step, y) for index in range(count)}


def line(count, extra=None, *chains, **rest):
    """Nodes c0, c1, ... every 2 m along the x axis."""
    nodes = row("c", count)
    return site(nodes | (extra or {}), " ".join(nodes), *chains, **rest)


def ladder(count, extra=None, *chains, **rest):
    """A line, another of nodes u0, u1, ... 2 m above it, and a rung at every node."""
    upper = row("u", count, y=2.0)
    rungs = [f"c{index} u{index}" for index in range(count)]
    return line(count, upper | (extra or {}), " ".join(upper), *rungs, *chains, **rest)


def grid(picture):
    """A node "x,y" for each dot, 1 m apart."""
    rows = picture.split()
    cells = {(x, y) for y, text in enumerate(rows) for x, mark in enumerate(text) if mark == "."}
    chains = [
        f"{x},{y} {x + dx},{y + dy}"
        for x, y in sorted(cells)
        for dx, dy in ((1, 0), (0, 1))
        if (x + dx, y + dy) in cells
    ]
    return site({f"{x},{y}": (x, y) for x, y in sorted(cells)}, *chains)
