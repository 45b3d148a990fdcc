import signal
import time
from concurrent.futures import wait
from urllib.request import ProxyHandler, build_opener

from gaco_fleet.adapters.http import request_queue
from gaco_fleet.schemas import schema

TASK = {"id": "t1", "stops": ["west1"]}


def until(events, wanted):
    seen = [next(events)]
    while not wanted(*seen[-1]):
        seen.append(next(events))
    return seen


def test_task_is_done_and_told_alike_on_the_stream_and_the_topic(served):
    served.site.start_robots()
    events = served.events("/api/events?only=task")
    answer = served.ask("/api/tasks", TASK)
    assert (answer.status, answer.body["id"], answer.body["state"]) == (201, "t1", "queued")
    served.site.finish("t1")
    told = until(events, lambda _, task: task["state"] == "done")
    assert told == [("task", status) for status in served.site.history]

    again = served.ask("/api/tasks", TASK)
    assert (again.status, again.body["state"], again.body["stops_done"]) == (200, "done", 1)
    assert served.ask(answer.headers["Location"]).body == again.body
    assert served.ask("/api/tasks").body == [again.body]


def test_late_stream_starts_with_the_state_and_every_task(served):
    served.ask("/api/tasks", TASK)
    served.site.let_states_pass()
    state = served.ask_now("/api/state").body
    assert state.keys() == served.site.user.state.keys()
    assert state["agvs"] == served.site.user.state["agvs"]
    events = served.events()
    assert next(events) == ("state", state)
    assert next(events) == ("task", served.site.user.statuses["t1"])


def test_task_is_not_acknowledged_until_it_is_stored(served):
    service, turn = served.node.service, served.node.service.turn
    early = []

    def slow_turn(now):
        if service.manager.task_statuses() and not service.stored("t1"):
            early.append(bool(wait([asked], 0.3).done))
        return turn(now)

    service.turn = slow_turn
    asked = served.clients.submit(served.ask_now, "/api/tasks", TASK)
    assert served.finish(asked).status == 201
    assert early == [False]


def test_acknowledged_task_survives_kill_9(site):
    client = build_opener(ProxyHandler({}))
    node = site.spawn_node("--state", site.journal)
    url = node.output.split("HTTP API: ")[1].split()[0]
    with client.open(f"{url}api/tasks", b"{id: kept, stops: [mid]}") as answer:
        node.stop(signal.SIGKILL)
        assert answer.status == 201
    site.user.statuses.clear()
    site.start_node()
    site.wait(lambda: site.state_of("kept") == "queued")


def test_one_id_sent_many_times_at_once_is_new_once(served):
    asked = [served.clients.submit(served.ask_now, "/api/tasks", TASK) for _ in range(6)]
    time.sleep(0.2)  # so that they share a turn
    assert sorted(served.finish(each).status for each in asked) == [200] * 5 + [201]


def test_request_that_the_fleet_does_not_answer_is_withdrawn(served, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(request_queue, "TIMEOUT", 0.05)
        assert served.ask_now("/api/commands", {"pause": True}).status == 503
    assert served.ask("/api/tasks/t1").status == 404
    assert not served.node.service.controls.paused


def test_commands_take_effect_or_say_why_not(served):
    served.ask("/api/tasks", TASK)
    for command in ({"close": ["mid", "east1"]}, {"pause": "a"}, {"add": {"name": "c"}}):
        assert served.ask("/api/commands", command).status == 200
    controls = served.node.service.controls
    assert (controls.closed, controls.paused_agvs) == ({("mid", "east1")}, {"a"})
    assert [agv.name for agv in controls.agvs] == ["a", "b", "c"]
    assert served.ask("/api/commands", "cancel: t1").status == 200
    assert served.ask("/api/tasks/t1").body["state"] == "cancelled"
    assert served.ask("/api/commands", {"cancel": "t2"})[:2] == (409, {"error": 'no task "t2"'})
    assert served.ask("/api/commands", {"add": {"name": "a" * 101}}).status == 409


def test_bad_requests_name_their_cause_and_use_up_no_id(served):
    for path, body, status, cause in [
        ("/api/tasks", {"id": "t1", "stops": ["westt1"]}, 400, 'did you mean "west1"'),
        ("/api/tasks", {"id": "t1\nforged", "stops": ["mid"]}, 400, "control character"),
        ("/api/tasks", '{"stops": ', 400, "not valid JSON"),
        ("/api/tasks", "", 400, "is empty"),
        ("/api/tasks", b"\xff\xfe", 400, "is empty"),  # only the mark of UTF-16
        ("/api/tasks", "id: склад".encode("cp1251"), 400, "not UTF-8"),
        ("/api/tasks", {"id": "t1", "stops": [{"x": 6000, "y": 0}]}, 400, "outside the map"),
        ("/api/tasks", " " * 300_000, 400, "longer than the limit"),
        ("/api/tasks", " " * 1_100_000, 413, "size"),
        ("/api/tasks", {"id": "t2", "stops": ["mid"], "agv": "z"}, 422, 'no AGV "z"'),
        ("/api/commands", {"close": ["mid", "east3"]}, 400, "no lane joins"),
        ("/api/commands", None, 405, "Not Allowed"),
        ("/api/tasks/t1", None, 404, 'no task "t1"'),
        ("/api/tasks/%00", None, 400, "control character"),
        ("/api/events?only=all", None, 400, "needs task or state"),
        ("/static/../server.py", None, 404, "Not Found"),
    ]:
        answer = served.ask(path, body)
        assert (answer.status, cause in answer.body["error"]) == (status, True), answer
    assert served.ask("/api/tasks", TASK).status == 201


def test_input_as_people_type_it_is_answered_with_notes(served):
    typed = "id: größe\ndescription: Pallet 5\nagv: A\nstops: {node: MID, dwell: 1,5}"
    answer = served.ask("/api/tasks", typed.encode("cp1252"))
    assert (answer.status, answer.body["id"]) == (201, "größe")
    chosen = ("Windows-1252", "list of one", "1.5", 'node "mid"', 'AGV "a"')
    for words, note in zip(chosen, answer.body["notes"], strict=True):
        assert words in note
    task = served.node.service.stored("größe").task
    assert (task.agv, task.stops[0].node, task.stops[0].dwell) == ("a", "mid", 1.5)

    answer = served.ask("/api/commands", "pause: B")
    assert answer[:2] == (200, {"notes": ['"B" is read as the AGV "b"']})
    assert served.node.service.controls.paused_agvs == {"b"}
    assert served.ask("/api/commands", "resume: b").body == {}


def test_any_id_comes_back_as_it_was_sent(served):
    for name in ("007", "a/b?c#d%20", "<b>{x}</b>", "größe 😀", "=1+1", "x\u2028data: y"):
        answer = served.ask("/api/tasks", {"id": name, "stops": ["mid"]})
        assert served.ask(answer.headers["Location"]).body["id"] == name


def test_schemas_are_those_of_the_topics(served):
    for name in ("task", "command"):
        assert served.ask_now(f"/api/schemas/{name}").body == schema(name)


def test_full_queue_refuses_a_task_without_storing_it(served, monkeypatch):
    monkeypatch.setattr("gaco_fleet.fleet.dispatch.dispatcher.MAX_OPEN_TASKS", 1)
    served.ask("/api/tasks", {**TASK, "id": "first"})
    answer = served.ask("/api/tasks", TASK)
    assert (answer.status, "queue is full" in answer.body["error"]) == (503, True)
    assert served.ask("/api/tasks/t1").status == 404
    served.ask("/api/commands", {"cancel": "first"})
    assert served.ask("/api/tasks", TASK).status == 201
