"""Generated sites for the benchmarks."""

from itertools import pairwise

from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone

STATION = frozenset(["station"])


def rack_hall(rows, columns, side=7, rack=10):
    """Nodes 1 m apart around racks, with aisles three nodes wide and one-node gaps between racks.

    The nodes beside the racks are stations. `side` is the open floor at each end, in metres.
    """
    width, height = 2 * side + columns * (rack + 1) - 1, 4 * rows + 1
    shelved = {x for x in range(side, width - side) if (x - side + 1) % (rack + 1)}
    nodes = {
        (x, y): Node(f"n{x}_{y}", x, y, tags=STATION if x in shelved and y % 2 else frozenset())
        for y in range(height)
        for x in range(width)
        if x not in shelved or y % 4 != 2
    }
    return _joined(nodes)


def rooms(columns, rows, size=7):
    """Square rooms with a door, one node wide, in each inner wall. Many nodes are stations."""
    step = size + 1

    def is_free(x, y):
        return size not in (x % step, y % step) or size // 2 in (x % step, y % step)

    def is_station(x, y):
        return (x + y) % 3 == 0 and not {size, size // 2} & {x % step, y % step}

    nodes = {
        (x, y): Node(f"n{x}_{y}", x, y, tags=STATION if is_station(x, y) else frozenset())
        for y in range(rows * step - 1)
        for x in range(columns * step - 1)
        if is_free(x, y)
    }
    return _joined(nodes)


def _joined(nodes):
    """A lane between each two neighbours. `nodes` are by their cells."""
    lanes = [
        Lane(node.name, nodes[other].name)
        for (x, y), node in nodes.items()
        for other in ((x + 1, y), (x, y + 1))
        if other in nodes
    ]
    return Roadmap({node.name: node for node in nodes.values()}, tuple(lanes))


def dead_ends(aisles=8, depth=4, step=0.72):
    """A one-way ring with a door, and dead-end aisles whose nodes are stations.

    The nodes of an aisle are just far enough apart for AGVs of radius 0.3 m.
    """
    low = [Node(f"low{n}", 2.0 * n, 0.0) for n in range(aisles)]
    high = [Node(f"high{n}", 2.0 * n, 3.0) for n in reversed(range(aisles))]
    ring = [*low, *high]
    nodes = list(ring)
    lanes = [Lane(a.name, b.name, one_way=True) for a, b in pairwise([*ring, ring[0]])]
    for mouth in ring:
        outward = step if mouth.y else -step
        aisle = [
            Node(f"{mouth.name}_{n}", mouth.x, mouth.y + n * outward, tags=STATION)
            for n in range(1, depth + 1)
        ]
        nodes += aisle
        lanes += [Lane(a.name, b.name) for a, b in pairwise([mouth, *aisle])]
    door = Zone("door", (low[-1].name, high[0].name))
    return Roadmap({node.name: node for node in nodes}, tuple(lanes), (door,))
