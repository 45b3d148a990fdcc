import json
import time

from gaco_fleet.adapters.http import task_routes

TASK = {"id": "t1", "stops": ["west1"]}


def test_wait_answers_at_the_end_with_times_stops_and_metadata(served, monkeypatch):
    metadata = {"n": 7, "code": "007", "big": 2**70, "none": None, "ü": [1.5, True, {}]}
    stops = ["west1", {"node": "mid", "dwell": 0.1}]
    began = time.time()
    served.ask("/api/tasks", {"id": "t1", "stops": stops, "metadata": metadata})
    assert served.ask("/api/tasks/t1?wait=0.05").body["state"] == "queued"
    with monkeypatch.context() as patch:
        patch.setattr(task_routes, "MAX_WAITING", 0)
        assert served.ask("/api/tasks/t1?wait=9").status == 503
    served.site.start_robots()
    done = served.ask("/api/tasks/t1?wait=3600").body
    assert (done["state"], done["stops"], done["metadata"]) == ("done", stops, metadata)
    assert began <= done["created"] < done["started"] < done["ended"] <= time.time()
    assert done["agvs"] == [{"agv": "a", "since": done["started"], "until": done["ended"]}]
    served.site.finish("t1")
    assert served.site.user.statuses["t1"].items() <= done.items()
    assert served.ask("/api/tasks/t1?wait=3600").body == done


def test_known_id_says_what_differs_and_changes_nothing(served):
    served.ask("/api/tasks", {**TASK, "metadata": {"a": 1, "b": 2}})
    assert "differs" not in served.ask("/api/tasks", {**TASK, "metadata": {"b": 2, "a": 1}}).body
    code, answer, _ = served.ask("/api/tasks", {"id": "t1", "stops": ["mid"]})
    assert (code, answer["stops"], answer["differs"]) == (200, ["west1"], ["stops", "metadata"])
    assert "differ in stops" in answer["notes"][0]


def test_batch_is_read_whole_and_answered_task_by_task(served, monkeypatch):
    def send(*tasks):
        answer = served.ask("/api/tasks", json.dumps(tasks))
        return answer.status, answer.body

    code, answer = send(TASK, {"id": "t2", "stops": ["mit"]})
    assert (code, answer["error"].startswith("task 2 of the batch: stops[0]")) == (400, True)
    code, answers = send(TASK, {"id": "t2", "stops": ["MID"]}, TASK)
    assert (code, [each["code"] for each in answers]) == (201, [201, 201, 200])
    assert ["notes" in each for each in answers] == [False, True, False]
    assert served.ask("/api/tasks", "tasks:\n- {id: t1, stops: [west1]}").status == 200

    monkeypatch.setattr("gaco_fleet.fleet.dispatch.dispatcher.MAX_OPEN_TASKS", 3)
    code, answers = send({**TASK, "id": "t3", "agv": "z"}, *({**TASK, "id": n} for n in "45"))
    assert (code, [each["code"] for each in answers]) == (207, [422, 201, 503])
    assert send()[0] == 400


def test_same_key_makes_one_task_and_one_command(served):
    def send(path, body, key="order 1"):
        return served.ask(path, body, Idempotency_Key=key)

    first, again = (send("/api/tasks", {"stops": ["mid"]}) for _ in range(2))
    assert (first.status, again.status, again.body["id"]) == (201, 200, first.body["id"])
    assert send("/api/tasks", {"stops": ["east1"]}).body["differs"] == ["stops"]
    assert send("/api/tasks", {"stops": ["mid"]}, "order 2").status == 201
    batch = json.dumps([{"stops": ["mid"]}] * 2)
    assert [[each["code"] for each in send("/api/tasks", batch).body] for _ in "12"] == [
        [201, 201],
        [200, 200],
    ]

    assert send("/api/commands", {"pause": "A"}).status == 200
    served.ask("/api/commands", {"resume": "a"})
    assert send("/api/commands", {"pause": "A"}).status == 200
    assert not served.node.service.controls.paused_agvs
    assert send("/api/commands", {"pause": "b"}).status == 422
    assert [send("/api/commands", {"cancel": "x"}, "other").status for _ in "12"] == [409, 409]
    assert len(served.ask("/api/log").body) == 3


def test_added_agv_gets_the_keys_of_its_type(serve):
    served = serve({"agv_types": {"tug": {"speed": 0.4}}})
    served.ask("/api/commands", {"add": {"name": "c", "type": "tug"}})
    served.site.wait(served.site.user.connected)
    served.site.command(add={"name": "d", "type": "tug"})
    served.site.wait(lambda: len(served.node.service.controls.agvs) == 4)
    assert [agv.speed for agv in served.node.service.controls.agvs[2:]] == [0.4, 0.4]
