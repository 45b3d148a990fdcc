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
