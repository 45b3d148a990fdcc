from sites import ladder

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, RemoveAgv


def test_conflict_table_shrinks_again_when_a_huge_agv_is_removed():
    manager = FleetManager(ladder(20), [Agv("small", "c0")])

    def conflicts():
        site = manager._site
        return sum(len(site.conflicts_of(place)) for place in range(len(site.network.graph.places)))

    before = conflicts()
    manager.command(AddAgv(Agv("huge", "c19", radius=8.0)), 0.0)
    assert conflicts() > 5 * before
    manager.command(RemoveAgv("huge"), 0.0)
    assert conflicts() == before
