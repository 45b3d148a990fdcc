"""AGVs with a front, from the planner to the model AGV. The hall checks that none touch."""

import math
import random

import pytest
from vda_hall import Hall
from vda_yard import forklift, yard

from gaco_fleet.model.commands import Cancel
from gaco_fleet.model.task import Stop


def released_edges(hall):
    return [edge for order in hall.orders() for edge in order["edges"] if edge["released"]]


def is_quiet(hall):
    return (hall.rejections(), hall.instants("cancelOrder"), hall.warnings) == ([], [], [])


@pytest.mark.parametrize("line_guided", [False, True])
@pytest.mark.parametrize("version", ["2.0.0", "3.0.0"])
def test_forklift_backs_out_of_a_bay_and_turns_at_its_dock(version, line_guided):
    hall = Hall(yard(), forklift("f", "n0"), version=version, line_guided=line_guided)
    hall.send("t", Stop("bay1", action="pick"), Stop("dock", action="drop"))
    hall.finish(120)
    assert hall.agvs["f"].handled == [("pick", "bay1"), ("drop", "dock")]
    assert abs(hall.agvs["f"].yaw) == pytest.approx(math.pi, abs=0.01)
    reverse = [edge for edge in released_edges(hall) if edge.get("orientation")]
    assert {edge.get("maxSpeed") or edge["maximumSpeed"] for edge in reverse} == {0.4}
    (curve,) = (edge for edge in released_edges(hall) if edge["edgeId"] == "curve")
    assert ("trajectory" in curve) != line_guided
    assert is_quiet(hall), hall.warnings


@pytest.mark.parametrize("line_guided", [False, True])
def test_agv_that_cannot_reverse_turns_round(line_guided):
    hall = Hall(yard(), forklift("f", "n0", None), line_guided=line_guided)
    hall.send("t", "n2", "n0")
    hall.finish(60)
    assert not any(edge.get("orientation") for edge in released_edges(hall))
    assert is_quiet(hall), hall.warnings


def test_line_guided_order_that_ends_after_a_curve_goes_on_after_a_restart():
    hall = Hall(yard(), forklift("f", "n2"), line_guided=True)
    hall.send("t", "dock")
    hall.until(lambda: hall.agvs["f"].base and hall.agvs["f"].base[-1]["nodeId"] == "c")
    hall.restart()
    hall.finish(60)
    assert is_quiet(hall), hall.warnings


@pytest.mark.parametrize("seed", range(2))
def test_two_forklifts_with_losses_cancels_reboots_and_restarts(seed):
    chance = random.Random(seed)
    hall = Hall(yard(), forklift("f", "n0"), forklift("g", "c"), seed=seed)
    hall.loss, hall.delay = 0.1, 0.2
    for number in range(4):
        hall.send(f"t{number}", *chance.sample(["n0", "bay1", "bay2", "dock"], 2))
    for _ in range(4):
        hall.run(chance.uniform(3, 12))
        active = [task for task, status in hall.status.items() if status.state == "active"]
        match chance.choice(["cancel", "reboot", "restart"]):
            case "cancel" if active:
                hall.command(Cancel(chance.choice(active)))
            case "reboot":
                hall.reboot(chance.choice("fg"))
            case _:
                hall.restart()
    hall.finish(600)
