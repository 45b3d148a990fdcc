"""Sites for `size` whose answers can be worked out by hand. Every AGV drives at 1 m/s."""

from itertools import pairwise

from gaco_fleet import load_scenario


def scenario(nodes, demand, two_way=(), one_way=(), agv=(), **more):
    """Nodes are `name: (x, y, *tags)`. Lanes are chains of names. A flow is stops and a rate."""
    lanes = [
        {"from": start, "to": end, "one_way": chains is one_way}
        for chains in (two_way, one_way)
        for chain in chains
        for start, end in pairwise(chain.split())
    ]
    nodes = {name: {"x": x, "y": y, "tags": tags} for name, (x, y, *tags) in nodes.items()}
    for name, node in nodes.items() if "lifts" in more else ():
        node["level"] = name[-1]
    flows = [
        {"stops": [{"node": node, "dwell": dwell} for node, dwell in stops.items()], "per_hour": n}
        for stops, n in demand
    ]
    lane_map = {"nodes": nodes, "lanes": lanes, **more}
    return load_scenario({"map": lane_map, "agvs": [{"name": "r", **dict(agv)}], "demand": flows})


def loop(per_hour, pick=5, drop=5, **agv):
    """A one-way loop of 50 m, with a charger beside it. A task takes one lap and two dwells."""
    nodes = {"pick": (0, 0), "a": (20, 0), "drop": (20, 5), "b": (0, 5), "plug": (-2, 5, "charger")}
    demand = [({"pick": pick, "drop": drop}, per_hour)]
    return scenario(nodes, demand, ["b plug"], ["pick a drop b pick"], agv)


def corridor(per_hour, **more):
    """Two small loops, joined by 20 m of single lane that each task drives there and back."""
    west = {"w": (0, 0), "w1": (-3, 2), "pick": (-6, 0), "w2": (-3, -2)}
    east = {"e": (20, 0), "e1": (23, -2), "drop": (26, 0), "e2": (23, 2)}
    demand = [({"pick": 1, "drop": 1}, per_hour)]
    loops = ["w w1 pick w2 w", "e e1 drop e2 e"]
    return scenario(west | east | {"door": (10, 0)}, demand, ["w door e"], loops, **more)


def two_levels(per_hour):
    """A loop on each level, and a lift that takes 20 s. Each task rides up, and back down."""
    level = {"cabin": (0, 0), "hub": (3, 0), "a": (6, -3), "stop": (9, 0), "b": (6, 3)}
    nodes = {name + number: point for number in "12" for name, point in level.items()}
    loops = ["hub1 a1 stop1 b1 hub1", "hub2 a2 stop2 b2 hub2"]
    lifts = [{"name": "up", "nodes": ["cabin1", "cabin2"], "seconds": 20}]
    demand = [({"stop1": 2, "stop2": 2}, per_hour)]
    return scenario(nodes, demand, ["cabin1 hub1", "cabin2 hub2"], loops, {"level": 1}, lifts=lifts)
