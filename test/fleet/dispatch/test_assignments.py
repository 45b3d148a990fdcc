from fleet.shift import Shift
from sites import line


def test_task_goes_back_into_the_queue_when_its_agv_is_given_another():
    shift = Shift(line(12), "a@c0")
    shift.send("first", "c10")
    shift.run(1).send("second", "c11")
    dispatcher = shift.run(0.2).manager._dispatcher
    worker, second = dispatcher.workers["a"], dispatcher.queue.open["second"]
    assert worker.task.task.id == "first"
    dispatcher.assignments.give_task(worker, second, shift.now)
    assert shift.run().states() == {"first": "done", "second": "done"}
