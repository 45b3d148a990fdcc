import json
import signal
from urllib.request import ProxyHandler, build_opener

from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.messages import parse_task
from gaco_fleet.simulation.ros.demo import _message


def test_demo_sends_a_task_as_it_is(site):
    stops = (Stop("mid"), Stop("east1", 2, True, "pick", (("height", 0.5), ("loadId", "007"))))
    for task in (Task("t1", stops), Task("t2", stops, "a", -1, 3)):
        assert parse_task(json.dumps(_message(task)), site.scenario.roadmap) == task


def test_demo_prints_its_address_and_goes_on_until_ctrl_c(make_site):
    site = make_site(tasks=[{"id": "t1", "stops": ["west1"]}])
    demo = site.spawn("demo", site.file, "--forever")
    site.wait(lambda: "t1 done" in demo.output and "t3 " in demo.output)
    url = demo.output.split("Dashboard: ")[1].split()[0]
    with build_opener(ProxyHandler({})).open(f"{url}api/tasks/t3") as answer:
        assert json.load(answer)["state"] != "failed"
    assert demo.stop(signal.SIGINT) == 0, demo.output
    assert "tasks done." in demo.output
    assert "Traceback" not in demo.output
