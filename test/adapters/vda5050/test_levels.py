from dataclasses import replace

import pytest
from towers import tower
from vda_hall import TICK, Hall

from gaco_fleet.simulation.building import SimLift

MAPS = {"L1": "ground", "L2": "L2"}


class Tower(Hall):
    def __init__(self, shift=0.0, **options):
        roadmap = replace(tower(shift=shift, seconds=3), map_ids={"L1": "ground"})
        self.lift = SimLift(roadmap.lifts[0], roadmap)
        super().__init__(roadmap, "a@hall1", **options)
        self.agv = self.agvs["a"]
        self.agv.map = "ground"

    def step(self):
        super().step()
        for request in self.manager.device_requests(self.now):
            self.lift.request(request)
        self.lift.advance(self.now - TICK, self.now)
        self.manager.report_device(self.lift.state, self.now)


@pytest.mark.parametrize(
    ("version", "shift", "line_guided"),
    [("2.0.0", 0, False), ("2.1.0", 4, True), ("3.0.0", 4, False)],
)
def test_an_agv_is_put_onto_the_next_map_and_every_node_has_its_levels_map(
    version, shift, line_guided
):
    hall = Tower(shift, version=version, line_guided=line_guided)
    hall.send("t", "hall2", "lobby1")
    hall.finish()
    named = {node["nodeId"]: node for order in hall.orders() for node in order["nodes"]}
    assert {"cabin1", "cabin2", "hall2"} <= named.keys()
    for name in named.keys() & hall.roadmap.nodes.keys():
        assert named[name]["nodePosition"]["mapId"] == MAPS[hall.roadmap.nodes[name].level]
    assert (hall.agv.map, hall.rejections(), hall.warnings) == ("ground", [], [])


def test_an_agv_without_positions_is_told_its_last_node():
    hall = Tower(line_guided=True)
    hall.agv.gives_position = False
    hall.send("t", "hall2")
    hall.finish()
    assert hall.agv.last[0] == "hall2" and not hall.rejections()


def test_an_agv_that_changes_maps_by_itself_gets_no_action():
    hall = Tower()
    hall.send("t", "hall2")
    hall.until(lambda: hall.lift.state.level == "L2")
    hall.agv.map = "L2"
    hall.finish()
    assert not hall.instants("initPosition") and not hall.warnings


def test_a_restart_after_the_ride_still_changes_the_map():
    hall = Tower()
    hall.send("t", "hall2")
    hall.until(lambda: hall.manager.level_of("a") == "L2")
    hall.restart()
    hall.finish()
    assert hall.agv.map == "L2"


def test_an_agv_on_the_wrong_levels_map_says_so():
    hall = Tower()
    hall.agv.map = "L2"
    hall.send("t", "far1")
    hall.run(5)
    assert not hall.orders()
    assert 'a is on the map "L2", not "ground"' in hall.warnings
