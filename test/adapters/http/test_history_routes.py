import json
import re
import time

from prometheus_client.parser import text_string_to_metric_families

from gaco_fleet.adapters.http import monitoring
from gaco_fleet.scenario.load import load_scenario


def test_searches_pages_figures_log_and_export(served):
    tasks = [{"id": f"t{n}", "agv": "ab"[n % 2], "stops": ["mid"]} for n in range(5)]
    served.ask("/api/tasks", json.dumps(tasks))
    served.ask("/api/commands", {"cancel": "t2"})
    served.ask("/api/commands", {"confirm": "t2"})

    def pages(address):
        body, headers = served.ask_now(address)[1:]
        link = re.fullmatch(r'<(.*)>; rel="next"', headers.get("Link", ""))
        return [[each["id"] for each in body], *(pages(link[1]) if link else [])]

    assert pages("/api/tasks?state=&agv=&since=&limit=2") == [["t0", "t1"], ["t2", "t3"], ["t4"]]
    assert pages("/api/tasks?state=queued,done&agv=a&order=newest&limit=1") == [["t4"], ["t0"]]
    assert pages(f"/api/tasks?since={time.time()}") == [[]]
    assert pages("/api/tasks?q=T3&since=2001-01-01&limit=99999") == [["t3"]]
    assert served.ask_now("/api/tasks.csv?agv=b").body.count(b"\r\n") == 3

    day = served.ask_now(f"/api/figures?since={time.time() - 5000}").body
    assert (day["cancelled"], [part["cancelled"] for part in day["parts"]]) == (1, [0, 1])
    assert served.ask_now("/api/figures?day=2001-01-01").body["per_hour"] == 0
    log = served.ask_now("/api/log?task=t2").body
    assert [(each["sender"], each["command"], bool(each["refusal"])) for each in log] == [
        ("http 127.0.0.1", {verb: "t2"}, verb == "confirm") for verb in ("cancel", "confirm")
    ]

    for address, cause in [
        ("tasks?stat=done", 'did you mean "state"'),
        ("tasks?state=finished", "needs queued, active"),
        ("tasks?agv=a&agv=b", "given twice"),
        ("tasks?limit=0", "1 or more"),
        ("tasks?since=yesterday", "needs Unix time"),
        ("tasks?cursor=5", "Link header"),
        ("tasks/t1?wait=-1", "0 or more"),
        ("tasks/t1?limit=1", "takes wait"),
        ("state?x=1", "takes none"),
        ("figures?day=2026-13-01", "needs a date"),
        ("figures?since=0", "at most 400 days"),
    ]:
        answer = served.ask_now(f"/api/{address}")
        assert (answer.status, cause in answer.body["error"]) == (400, True), answer


def test_metrics_count_each_task_once_and_health_fails_when_the_fleet_stands(served, monkeypatch):
    served.site.start_robots()
    for _ in range(2):
        served.ask("/api/tasks", {"id": "t1", "stops": ["west1"]})
        served.ask("/api/tasks", {"id": "t2", "stops": ["mid"], "agv": "nobody"})
        served.ask("/api/tasks/t1?wait=600")
    families = text_string_to_metric_families(served.ask("/metrics").body.decode())
    found = {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}
    ended = [found["gaco_fleet_tasks_ended_total", state] for state in ("done", "failed")]
    assert (*ended, found["gaco_fleet_task_lead_time_seconds_count",]) == (1, 1, 1)
    assert sum(value for key, value in found.items() if key[0] == "gaco_fleet_agvs") == 2

    monkeypatch.setattr(monitoring, "LONGEST_TURN", 1e6)
    assert served.ask_now("/api/health")[:2] == (200, {"status": "ok"})
    monkeypatch.setattr(monitoring, "LONGEST_TURN", 0)
    assert served.ask_now("/api/health").status == 503


def test_map_can_be_read_again_and_every_route_is_described(served, tmp_path):
    (tmp_path / "again.json").write_text(
        json.dumps({"agvs": [], "map": served.ask_now("/api/map").body})
    )
    assert load_scenario(tmp_path / "again.json").roadmap == served.node.roadmap
    paths = served.ask_now("/api/openapi.json").body["paths"]
    described = {(method.upper(), path) for path in paths for method in paths[path]}
    routes = {(route.method, route.path) for route in served.node.web._server.routes()}
    public = {(m, re.sub(":[^}]*", "", p)) for m, p in routes if p.startswith(("/api", "/metrics"))}
    assert public == described
