"""The two conflict models that know nothing of an AGV's size: `grid` and `paper`."""

import math
from dataclasses import replace

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.network import SHORTEST_ARC, Draft, Network, separate_places
from gaco_fleet.planning.search.kernels.records import ARC
from gaco_fleet.planning.waypoints import length_of


def grid_network(roadmap: Roadmap) -> Network:
    """Every move takes one step. A node is free a step after it is left; a lane holds one AGV."""
    draft = _straight_draft(roadmap)
    arcs, lanes = draft.arcs(roadmap)
    arcs["length"], arcs["limit"] = 1.0, math.inf
    arcs["place"] = len(draft.xy) + _link_numbers(arcs["tail"], arcs["head"])
    places, conflicts = separate_places(len(draft.xy) + len(draft.pieces))
    places["pad"][: len(draft.xy)] = 1.0
    return draft.finish(roadmap, arcs, lanes, places, conflicts)


def paper_network(roadmap: Roadmap, options: ModelOptions) -> Network:
    """Links and nodes with capacities (Eq. 3 to 8).

    No AGV waits at a node. Each link ends in a vertex of its own, in front of the node, where
    holds are spent. Vertex `nodes + n` is off the map: an AGV waits there to enter at node `n`.
    """
    draft, nodes = _straight_draft(roadmap), len(roadmap.nodes)
    links, lanes = draft.arcs(roadmap)
    lengths = [length_of(roadmap.points(lane)) for lane in roadmap.lanes]
    links["length"] = np.maximum(np.array(lengths)[lanes], SHORTEST_ARC)
    links["place"] = nodes + _link_numbers(links["tail"], links["head"])
    nowhere = nodes + len(links)

    draft.holds = [False] * nodes
    entered = np.concatenate([np.arange(nodes), links["head"]])
    entries = np.zeros(len(entered), ARC)
    entries["tail"] = [draft.add_vertex(draft.xy[node], None, True) for node in entered]
    entries["head"], entries["place"], entries["limit"] = entered, nowhere, math.inf
    links["head"], links["heading"] = entries["tail"][nodes:], 0

    places, conflicts = separate_places(nowhere + 1)
    places["end_conflict"][nowhere] = places["first_conflict"][nowhere]
    places["capacity"][:nodes], places["pad"][:nodes] = options.node_capacity, options.node_window
    # Eq. 6 counts all who pass within the window of one AGV, also on opposite sides of it.
    places["pad"][:nodes] *= 2 if options.node_capacity > 1 else 1
    capacity = np.floor(options.link_density * links["length"] + 1e-9)
    places["capacity"][links["place"]] = np.clip(capacity, 1, 1 << 20)
    places["pad"][links["place"]] = 2 * options.zeta

    arcs, lanes = np.concatenate([links, entries]), np.concatenate([lanes, entered * 0 - 1])
    network = draft.finish(roadmap, arcs, lanes, places, conflicts)
    network.graph.vertices["place"][nodes : 2 * nodes] = nowhere
    network.graph.vertices["place"][2 * nodes :] = links["place"]
    return network


def _straight_draft(roadmap: Roadmap) -> Draft:
    """One piece for each lane."""
    lanes = tuple(replace(lane, via=()) if lane.via else lane for lane in roadmap.lanes)
    return Draft.of(replace(roadmap, lanes=lanes), math.inf)


def _link_numbers(tails: Array, heads: Array) -> Array:
    """Number the pairs of nodes that have a lane, whatever its direction."""
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    numbers: Array = np.unique(low.astype(np.int64) << 32 | high, return_inverse=True)[1]
    return numbers
