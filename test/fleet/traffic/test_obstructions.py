import math

import pytest
from fleet.shift import Shift
from sites import line

from gaco_fleet.model.commands import SetPaused


def test_agv_that_stands_off_its_node_is_straightened_before_another_passes():
    roadmap = line(5, {"bay": (4, 0.75), "exit": (4, 3)}, "bay exit")
    shift = Shift(roadmap, "a@c0", "idle@bay").run(2)
    shift.place("idle", 4, 0.5)
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()


def bay_beside_a_lane(margin, *more):
    """An AGV exactly on "bay" leaves just enough room on the lane."""
    return line(5, {"bay": (4, 0.6 + margin + 0.005), "exit": (4, 3)}, "bay exit", *more)


@pytest.mark.parametrize(("margin", "off"), [(0.02, 0.015), (0.05, 0.04), (0.1, 0.09), (0.3, 0.24)])
def test_idle_agv_that_is_within_the_tolerance_of_its_node_is_led_out_of_the_way(margin, off):
    roadmap = bay_beside_a_lane(margin)
    shift = Shift(roadmap, "a@c0", "idle@bay", margin=margin, arrival_tolerance=0.25).run(2)
    shift.place("idle", 4, roadmap.nodes["bay"].y - off)
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()
    assert shift.keeps_margin()


@pytest.mark.parametrize("margin", [0.0, 0.05, 0.1])
def test_agv_that_ignores_short_paths_is_sent_to_another_node(margin):
    """Nav2 does not move for a goal that is within its tolerance of 0.25 m."""
    roadmap = bay_beside_a_lane(margin)
    shift = Shift(roadmap, "a@c0", "idle@bay", margin=margin, arrival_tolerance=0.25).run(2)
    idle = shift.agvs["idle"]
    follow = idle.follow

    def follow_unless_near(path, now):
        if math.dist((path[-1].x, path[-1].y), (idle.x, idle.y)) > 0.25:
            follow(path, now)

    idle.follow = follow_unless_near
    shift.place("idle", 4, roadmap.nodes["bay"].y - 0.24)
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()
    assert shift.keeps_margin()


def test_task_names_an_agv_that_stands_off_its_node_and_cannot_be_moved():
    shift = Shift(bay_beside_a_lane(0.05), "a@c0", "idle@bay", margin=0.05).run(2)
    shift.place("idle", 4, 0.58)
    shift.apply(SetPaused("idle", True))
    shift.run(1).send("t", "c4", agv="a")
    assert "idle stands off its node" in shift.run().status["t"].reason
    assert shift.agv_status("a").waits_for == "idle"
    assert shift.keeps_margin()
    shift.apply(SetPaused("idle", False))
    assert shift.run().all_done()
