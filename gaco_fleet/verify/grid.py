"""The grid model's rules: unit steps, no shared node and no swap."""

from collections.abc import Iterator

import numpy as np

from gaco_fleet.verify.arrays import ROUNDING, one_of_each, overlaps, pair_keys
from gaco_fleet.verify.tracks import Tracks


def grid_faults(tracks: Tracks) -> Iterator[str]:
    yield from _step_faults(tracks)
    yield from _shared_nodes(tracks)
    yield from _swaps(tracks)


def _step_faults(tracks: Tracks) -> Iterator[str]:
    first, last = tracks.legs
    uneven = (tracks.node >= 0) & (np.abs(tracks.depart - np.round(tracks.depart)) > ROUNDING)
    uneven |= tracks.is_first & (tracks.arrive > ROUNDING)
    uneven |= tracks.is_last & (tracks.node < 0)
    uneven[last] |= np.abs(tracks.arrive[last] - tracks.depart[first] - 1) > ROUNDING
    for row in tracks.first_of_each_agv(np.flatnonzero(uneven)):
        yield f"{tracks.who(row)} does not keep to unit steps at {tracks.where(row)}"


def _shared_nodes(tracks: Tracks) -> Iterator[str]:
    rows = np.flatnonzero(tracks.node >= 0)
    stays = overlaps(
        tracks.node[rows], tracks.agv[rows], tracks.arrive[rows], tracks.leave[rows] + 1
    )
    one, other = rows[stays[0]], rows[stays[1]]
    for pair in one_of_each(pair_keys(tracks.agv[one], tracks.agv[other]), tracks.arrive[other]):
        yield (
            f"{tracks.who(one[pair])} and {tracks.who(other[pair])} share"
            f" {tracks.where(one[pair])} at step {tracks.arrive[other[pair]]:g}"
        )


def _swaps(tracks: Tracks) -> Iterator[str]:
    first, last = tracks.legs
    link = np.unique(pair_keys(tracks.node[first], tracks.node[last]), return_inverse=True)[1]
    one, other = overlaps(link, tracks.agv[first], tracks.depart[first], tracks.arrive[last])
    head_on = tracks.node[first[one]] != tracks.node[first[other]]
    one, other = first[one[head_on]], first[other[head_on]]
    for pair in one_of_each(pair_keys(tracks.agv[one], tracks.agv[other]), tracks.depart[one]):
        yield (
            f"{tracks.who(one[pair])} and {tracks.who(other[pair])} swap {tracks.where(one[pair])}"
            f" and {tracks.where(other[pair])} at step {tracks.depart[one[pair]]:g}"
        )
