import numpy as np
import pytest
from fleet.shift import Shift
from sites import ladder

from gaco_fleet.model.roadmap import Lane
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.search import passage
from gaco_fleet.planning.search.enclosed import is_hopeless
from gaco_fleet.planning.search.joint import StandingAgv

STARTS = ["p0", "p1", *(f"u{index}" for index in range(3, 19, 2))]


def site_with_dead_end(spots):
    """A one-way lane leads from c0 into a dead end of nodes p0, p1, ..."""
    inside = {f"p{index}": (-2.0 * (index + 1), 0.0) for index in range(spots)}
    return ladder(20, inside, " ".join(inside), lanes=[Lane("c0", "p0", one_way=True)])


@pytest.mark.parametrize(
    ("spots", "stop", "hopeless"), [(2, "p0", True), (3, "p0", False), (3, "p1", True)]
)
def test_stop_is_hopeless_only_if_those_in_the_dead_end_cannot_fit_behind_it(spots, stop, hopeless):
    network = footprint_network(site_with_dead_end(spots), [0.3], 0.1)
    path = [network.vertex_of[node] for node in ("c0", "p0", stop)]
    agvs = [StandingAgv(path[0], 0.3, path[-1])]
    agvs += [StandingAgv(network.vertex_of[node], 0.3) for node in STARTS]
    fits, random = np.full(len(network.graph.places), np.inf), np.random.default_rng(0)
    assert is_hopeless(network, agvs, path, fits, passage.EFFORTS[1], True, random) == hopeless


def test_task_in_a_full_dead_end_waits_without_a_deep_search_of_the_whole_fleet(monkeypatch):
    efforts, search = set(), passage.search_jointly
    monkeypatch.setattr(passage, "search_jointly", lambda *a: efforts.add(a[4]) or search(*a))
    shift = Shift(site_with_dead_end(2), "a@c5", *(f"at_{node}@{node}" for node in STARTS))
    shift.send("t", "p0", agv="a")
    assert shift.run().states() == {"t": "queued"}
    assert "at_p0" in shift.status["t"].reason
    assert {effort.vertices for effort in efforts} == {passage.EFFORTS[0].vertices}
