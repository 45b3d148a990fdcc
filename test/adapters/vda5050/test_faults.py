import json
import random
from contextlib import suppress

import pytest
from sites import ladder, line, site
from vda_hall import Hall

from gaco_fleet.errors import InputError
from gaco_fleet.model.commands import Cancel, SetLane, SetPaused
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import Stop


@pytest.fixture
def hall():
    """Its AGV is under way, between two nodes."""
    hall = Hall(line(10), "a@c0")
    hall.send("t", "c9")
    hall.until(lambda: hall.agvs["a"].x > 2.9)
    return hall


def test_lost_order_is_sent_again_unchanged_and_nothing_is_built_on_it():
    hall = Hall(line(10), "a@c0")
    hall.run(1)
    hall.deaf = {"a"}
    hall.send("t", "c9")
    hall.run(5)
    first, *copies = ((order["orderId"], order["nodes"]) for order in hall.orders())
    assert copies == [first, first]
    hall.run(7)
    assert hall.status["t"].reason == "a does not answer its order"
    hall.deaf = set()
    hall.finish()
    assert hall.rejections() == []


def test_agv_that_is_cut_off_drives_its_base_and_keeps_all_of_it(hall):
    hall.deaf = {"a"}
    hall.run(45)
    assert hall.agv_status("a").activity == "silent"
    assert [point.node for point in hall.spaces["a"].path] == ["c1", "c2", "c3", "c4"]
    assert hall.agvs["a"].x == 8
    hall.deaf = set()
    hall.finish()
    assert hall.rejections() == []


def test_lost_heartbeat_is_asked_for_again():
    hall = Hall(line(3), "a@c0")
    hall.agvs["a"].visualizes = False
    hall.run(25)
    hall.deaf = {"a"}
    hall.run(10)
    hall.deaf = set()
    hall.run(30)
    assert hall.warnings == []


def test_pause_whose_echo_was_lost_is_still_ended(hall):
    hall.command(SetPaused("a", True))
    hall.until(lambda: hall.instants("startPause"))
    hall.deaf = {"a"}
    hall.drop_what_is_on_its_way()
    hall.command(SetPaused("a", False))
    hall.run(15)
    assert hall.agvs["a"].paused
    hall.deaf = set()
    hall.finish(40)


def test_rebooted_agv_gets_a_new_order_from_where_it_stands(hall):
    hall.reboot("a")
    hall.finish(20)
    first, again = (order for order in hall.orders() if order["orderUpdateId"] == 0)
    assert again["orderId"] != first["orderId"]
    assert [node["nodeId"] for node in again["nodes"][:2]] == ["at:2900:0", "c2"]
    assert hall.rejections() == []


def test_restart_carries_on_with_the_agvs_order(hall):
    *_, before = sent = hall.orders()
    hall.restart()
    hall.finish(20)
    after = hall.orders()[len(sent)]
    assert after["orderId"] == before["orderId"]
    assert after["orderUpdateId"] == before["orderUpdateId"] + 1
    assert (hall.instants("cancelOrder"), hall.rejections()) == ([], [])


def test_order_that_the_journal_does_not_know_is_cancelled_before_anything_is_cleared(hall):
    hall.status, hall.spaces, hall.agvs["a"].cancels = {}, {}, False
    hall.restart()
    hall.send("u", "c0")
    hall.run(14)
    assert hall.agv_status("a").reason.startswith("a does not cancel its order")
    assert not any(order["orderUpdateId"] == 0 for order in hall.orders()[1:])
    hall.agvs["a"].cancels = True
    hall.finish()
    assert hall.rejections() == []


def test_agv_that_strays_keeps_its_base_until_it_has_given_that_up():
    hall = Hall(line(10), "a@c0")
    agv = hall.agvs["a"]
    hall.send("t", "c9")
    hall.until(lambda: agv.x > 0.5)
    agv.y, agv.cancels = 0.8, False
    agv._drive = lambda _: None  # stuck beside the lane, with its order
    hall.run(20)
    assert hall.spaces["a"].path == ()
    assert hall.spaces["a"].earlier[-1][-1].node == "c3"
    del agv._drive
    agv.clear()
    hall.finish()
    assert hall.rejections() == []


def test_agv_taken_over_by_hand_gets_nothing_until_it_is_handed_back(hall):
    agv = hall.agvs["a"]
    agv.mode = "MANUAL"
    agv.clear()
    hall.run(0.3)
    sent = len(hall.sent)
    agv.x, agv.y = 0.9, 0.5
    hall.run(20)
    assert (len(hall.sent), hall.status["t"].reason) == (sent, "a is in MANUAL mode")
    agv.mode = "AUTOMATIC"
    hall.finish()
    assert hall.rejections() == []


def test_fatal_error_is_the_reason_and_the_task_goes_to_another():
    hall = Hall(ladder(6), "a@c3", "b@c0")
    hall.send("t", "c5")
    hall.until(lambda: hall.agvs["a"].driving)
    error = {"errorType": "motor", "errorLevel": "FATAL", "errorDescription": "too hot"}
    hall.agvs["a"].faults, hall.agvs["a"].paused = [error], True
    hall.run(1)
    assert hall.agv_status("a").reason == "a reports a fatal error: motor (too hot)"
    assert hall.warnings[0] == "a reports FATAL: motor (too hot)"
    assert hall.agv_status("a").task is None


def test_critical_error_gets_a_new_order(hall):
    agv = hall.agvs["a"]
    agv.errors = [{"errorType": "NODE_UNREACHABLE", "errorLevel": "CRITICAL"}]
    agv._drive = lambda _: None
    hall.until(lambda: agv.idle, 15)
    del agv._drive
    hall.finish(25)


def test_rejection_is_the_reason_until_the_order_is_taken():
    hall = Hall(line(3), "a@c0")
    hall.agvs["a"].refuses = True
    hall.send("t", "c2")
    hall.run(40)
    assert hall.status["t"].reason == "a rejects its order: notAvailable"
    assert len(hall.orders()) < 10
    hall.agvs["a"].refuses = False
    hall.finish(20)


def test_position_on_another_map_is_not_believed():
    hall = Hall(line(3), "a@c0", map_id="cellar")
    hall.send("t", "c2", agv="a")
    hall.run(5)
    assert (hall.agv_status("a").pose, hall.orders()) == (None, [])
    assert hall.agv_status("a").reason == 'a is on the map "hall", not ours'


def test_retained_and_overtaken_poses_are_not_believed(hall):
    topic, old = next((t, m) for t, m in hall.heard if t.endswith("visualization"))
    hall.inject(topic, json.dumps(old).encode())
    hall.step()
    hall.inject(topic, json.dumps({**old, "timestamp": "2099-01-01T00:00:00Z"}).encode(), True)
    hall.finish(20)
    assert hall.warnings == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (b"\xff{", "it is not JSON"),
        (b"[" * 100_000, "it is not JSON"),
        (b"[]", "it is not a JSON object"),
        ({"nodeStates": None}, "nodeStates needs a list"),
        ({"nodeStates": [1]}, "nodeStates needs a list of objects"),
        ({"orderUpdateId": "1"}, "orderUpdateId needs a whole number"),
        ({"driving": "no"}, "driving needs true or false"),
        ({"agvPosition": {"positionInitialized": True, "x": float("nan")}}, "x needs a finite"),
    ],
    ids=range(8),
)
def test_bad_state_is_ignored_with_its_cause(hall, change, cause):
    topic, state = next((t, m) for t, m in reversed(hall.heard) if t.endswith("state"))
    hall.inject(topic, change if isinstance(change, bytes) else json.dumps(state | change).encode())
    hall.finish(20)
    (warning,) = hall.warnings
    assert warning.startswith(f"a: ignoring a state message: {cause}")


def wide_ladder():
    nodes = {f"{row}{n}": (5 * n, 4 * (row == "u")) for row in "cu" for n in range(4)}
    bends = [Lane(f"c{n}", f"u{n}", via=((5 * n + 0.8, 2),)) for n in range(4)]
    return site(nodes, "c0 c1 c2 c3", "u0 u1 u2 u3", lanes=bends)


def run_chaos(seed):
    chance, roadmap = random.Random(seed), wide_ladder()
    options = {"line_guided": seed % 2 == 1, "horizon": seed % 5 != 4}
    version = ("2.0.0", "2.1.0", "3.0.0")[seed % 3]
    hall = Hall(roadmap, "a@c0", "b@u3", "c@c2", seed=seed, version=version, **options)
    hall.loss, hall.delay = chance.choice([0.0, 0.1, 0.3]), chance.choice([0.0, 0.5])
    hall.agvs["c"].visualizes = False
    for number, agv in enumerate("abcab"):
        start, end = chance.sample(sorted(roadmap.nodes), 2)
        hall.send(f"t{number}", Stop(start, action="pick"), Stop(end, action="drop"), agv=agv)
    for _ in range(8):
        hall.run(chance.uniform(0.2, 8))
        name, kind = chance.choice("abc"), chance.choice("rrRRdpcl")
        if kind == "r" and not any(s.action and s.agv == name for s in hall.status.values()):
            hall.reboot(name)
        elif kind == "R":
            hall.restart()
        elif kind == "d":
            hall.deaf = {name}
            hall.run(chance.uniform(1, 10))
            hall.deaf = set()
        elif kind == "c" and hall.status["t0"].state == "active":
            with suppress(InputError):  # it may have ended since that status
                hall.command(Cancel("t0"))
        elif kind in "pl":
            for on in (True, False):
                hall.command(SetPaused(name, on) if kind == "p" else SetLane("c1", "c2", on))
                hall.run(chance.uniform(0.2, 4))
            hall.run(1)
            hall.until(lambda: not any(agv.paused for agv in hall.agvs.values()))
    hall.finish(900)
    handled = [each for agv in hall.agvs.values() for each in agv.handled]
    done = [status.task for status in hall.status.values() if status.state == "done"]
    for stop in (stop for task in done for stop in task.stops):
        handled.remove((stop.action, stop.node))
    assert len(handled) <= 2 * (5 - len(done)), "an action was done twice"
    # Only an update that crosses a reboot may be rejected.
    assert set(hall.rejections()) <= {"unknownOrder"}
    return hall


@pytest.mark.parametrize("seed", range(6))
def test_losses_reboots_and_restarts_at_random(seed):
    run_chaos(seed)
