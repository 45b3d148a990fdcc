"""The recording of a real node: its threads, its fork and a reload."""

import copy
import gzip
import json

import yaml
from dds import CROSSING
from recorded import wait_for_recording

from gaco_fleet.service.recording.blocks import Kind
from gaco_fleet.service.recording.check import check
from gaco_fleet.service.recording.reader import read_incident


def test_incident_spans_a_reload_and_replays_the_same(served):
    site = served.site
    site.start_robots()
    served.ask("/api/tasks", {"id": "t1", "stops": ["east3"], "agv": "a"})
    site.wait(lambda: site.state_of("t1") == "active")
    changed = copy.deepcopy(CROSSING)
    changed["map"]["nodes"]["bay"] = {"x": 1.5, "y": -3}
    changed["map"]["lanes"].append({"from": "south2", "to": "bay"})
    site.file.write_text(yaml.safe_dump(changed))
    assert 'node "bay" added' in served.ask("/api/commands", {"reload": True}).body["notes"]
    assert "bay" in served.ask("/api/map").body["nodes"]
    assert served.ask("/api/tasks", {"id": "t2", "stops": ["bay"], "agv": "b"}).status == 201
    site.finish("t1", "t2")
    wait_for_recording(site)

    (file := site.folder / "incident").write_bytes(served.ask("/api/incident").body)
    blocks = read_incident(file)
    verdict = check(blocks)
    assert verdict.is_same and not verdict.left_out, verdict
    assert [stretch.decisions > 2 for stretch in verdict.stretches] == [True, True]
    assert sum(block.label.kind == Kind.MAP for block in blocks) == 2
    frames = (block for block in blocks if block.label.kind == Kind.FRAME)
    last = json.loads(gzip.decompress(list(frames)[-1].packed()))
    assert [task["state"] for task in last["tasks"]] == ["done", "done"]

    site.file.write_text("map: [")
    assert served.ask("/api/commands", {"reload": True}).status == 409
    assert served.ask("/api/incident?until=2001-01-01").status == 404
    assert served.ask("/api/incident?since=2001-01-02&until=2001-01-01").status == 400
    assert served.ask("/page/past/1/site").status == 404
