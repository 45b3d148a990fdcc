import pytest
from fleet.shift import Shift
from sites import line

from gaco_fleet.model.commands import Cancel
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import MAX_OPEN_TASKS, MAX_STOPS


@pytest.mark.parametrize(
    ("stops", "fields", "cause"),
    [
        (["nowhere"], {}, 'no node "nowhere"'),
        (["c1"], {"agv": "ghost"}, 'no AGV "ghost"'),
        (["sink", "c0"], {}, 'no lanes lead from "sink" to "c0"'),
        (["c1"] * (MAX_STOPS + 1), {}, f"from 1 to {MAX_STOPS} stops"),
    ],
)
def test_task_that_can_never_be_done_fails_at_once(stops, fields, cause):
    shift = Shift(line(2, {"sink": (2, 2)}, lanes=[Lane("c1", "sink", one_way=True)]), "a@c0")
    shift.send("t", *stops, **fields)
    assert shift.run().status["t"].state == "failed"
    assert cause in shift.status["t"].reason


def test_full_queue_refuses_one_more():
    shift = Shift(line(2), "a@c0")
    for number in range(MAX_OPEN_TASKS + 1):
        shift.send(str(number), "c1")
    failed = [status for status in shift.run(0.1).status.values() if status.state == "failed"]
    assert [status.task.id for status in failed] == [str(MAX_OPEN_TASKS)]
    assert "queue is full" in failed[0].reason


def test_sending_an_id_again_adds_nothing_and_repeats_its_status():
    shift = Shift(line(3), "a@c0")
    shift.send("t", "c1")
    shift.run().send("t", "c2")
    assert shift.run().finishing_order() == ["t", "t"]
    assert shift.at("a") == "c1"


def test_task_that_a_full_queue_refused_can_be_sent_again():
    shift = Shift(line(2), "a@c0")
    for number in range(MAX_OPEN_TASKS):
        shift.send(str(number), "c1", release=1e6)
    shift.send("late", "c1")
    assert shift.run(0.1).status["late"].state == "failed"
    shift.apply(Cancel("0"))
    shift.send("late", "c1")
    assert shift.run(3).status["late"].state == "done"
