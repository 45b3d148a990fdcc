"""The dashboard in headless Chromium, against a real node with simulated AGVs."""

import math
import os
import re
import shutil
import signal
import socket
import time
from contextlib import ExitStack

import pytest
import yaml
from dds import CROSSING, PATIENCE, Process
from PIL import Image
from playwright.sync_api import expect, sync_playwright

MARKUP = "<img src=x onerror=alert(1)>"
TOKEN = "a-token-for-these-tests"
BLUE, AMBER, GREEN, RED = (37, 99, 235), (245, 158, 11), (16, 163, 122), (220, 38, 38)
CLEARED, WAITS, WALL = (111, 155, 243), (180, 83, 9), (71, 85, 105)

PIXEL_OF = """async ([x, y]) => {
    const { view } = await import("/static/map.js");
    // New text can resize the map, which is fitted again only as the browser renders.
    for (let i = 0; i < 2; i++) await new Promise(requestAnimationFrame);
    return [view.x(x), view.y(y)];
}"""
DRAWN_AT = """async (name) => {
    const { fleet, poseAt } = await import("/static/fleet.js");
    const agv = fleet.agvs.get(name);
    return agv?.pose && poseAt(agv, performance.now()).slice(0, 2);
}"""
COLOURS = """(canvas, around) => {
    const { width, height } = canvas;
    const box = around ? [around[0] - 6, around[1] - 6, 12, 12] : [0, 0, width, height];
    const { data } = canvas.getContext("2d").getImageData(...box);
    const found = new Set();
    for (let i = 0; i < data.length; i += 4) {
        if (data[i + 3] > 99) found.add(`${data.slice(i, i + 3)}`);
    }
    return [...found].map((text) => text.split(",").map(Number));
}"""


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class DashboardSession:
    """A node, and a page that shows it."""

    def __init__(self, browser, folder, cleanup):
        self.folder, self._cleanup = folder, cleanup
        self.page = page = cleanup.enter_context(browser.new_page())
        page.set_default_timeout(PATIENCE * 1000)
        self.errors, self.requests = [], []
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("request", lambda request: self.requests.append(request.url))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self._port}/"

    def start(self, *ros_args, **changes):
        file = self.folder / "site.yaml"
        file.write_text(yaml.safe_dump({**CROSSING, **changes}))
        arguments = [
            "run",
            file,
            "--sim",
            "--ros-args",
            "-p",
            f"http.port:={self._port}",
            *ros_args,
        ]
        self.node = node = Process(arguments, self.folder / "node.log")
        self._cleanup.callback(node.stop, signal.SIGINT)
        eventually(node.is_ready_or_ended)
        assert self.url in node.output, node.output

    def open(self, **changes):
        self.start(**changes)
        self.page.goto(self.url)
        expect(self.page.locator("#link")).to_have_text("Live")
        return self.page

    def api(self, path, body=None):
        client = self.page.request
        url = f"{self.url}api/{path}"
        return (client.post(url, data=body) if body else client.get(url)).json()

    def pixel(self, x, y):
        return self.page.evaluate(PIXEL_OF, [x, y])

    def click(self, x, y):
        self.page.locator("#fleet").click(position=dict(zip("xy", self.pixel(x, y), strict=True)))

    def click_agv(self, name, x, y):
        """Wait until it is drawn there: the picture of an AGV glides on after the AGV stops."""

        def has_arrived():
            drawn = self.page.evaluate(DRAWN_AT, name)
            return drawn and math.dist(drawn, (x, y)) < 0.05

        eventually(has_arrived)
        self.click(x, y)

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def shows(self, canvas, colour, *point):
        found = self.page.locator(canvas).evaluate(COLOURS, self.pixel(*point) if point else None)
        return any(math.dist(colour, each) < 8 for each in found)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "there is no chromium on PATH"
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def session(browser, tmp_path, _compiled):
    with ExitStack() as cleanup:
        session = DashboardSession(browser, tmp_path, cleanup)
        yield session
        assert session.errors == []
        assert [url for url in session.requests if not url.startswith(session.url)] == []


def test_clicks_send_and_cancel_a_task_close_a_lane_and_pause(session):
    page = session.open()
    session.click(3.75, 0)
    session.press("Close lane")
    eventually(lambda: session.shows("#routes", RED, 3.75, 0))
    eventually(lambda: session.api("state")["closed"] == [["east2", "east3"]])

    session.click(4.5, 0)
    session.press("Send task")
    row = page.locator("#tasks li")
    expect(row).to_contain_text(re.compile('queued.*no open lanes lead any AGV.*"east3"'))
    session.press("Cancel")
    expect(row).to_contain_text("cancelled")
    session.click(3.75, 0)
    session.press("Open lane")
    eventually(lambda: not session.shows("#routes", RED))

    session.press("Pause fleet")
    expect(page.locator("#paused")).to_be_visible()
    eventually(lambda: session.api("state")["paused"])
    session.press("Resume fleet")
    session.click_agv("b", 0, -3)
    session.press("Pause")
    expect(page.locator("#card")).to_contain_text("b is paused")
    session.press("Resume")

    session.press("Send to…")
    page.get_by_label("Add a stop").fill("eest3")
    session.press("Send task")
    expect(page.locator("#refusal")).to_contain_text('did you mean "')
    page.locator("#stops button").click()
    session.click(4.5, 0)
    session.press("Send task")
    expect(page.locator("#tasks li", has_text="done")).to_contain_text("b · east3")
    expect(page.locator("#throughput b")).to_have_text(re.compile("^[1-9]"))
    expect(page.locator("#held b")).to_have_text(re.compile(r"^\d"))


def test_standing_agv_says_whom_it_waits_for_and_where(session):
    page = session.open()
    session.api(
        "tasks", {"id": "load", "agv": "b", "stops": [{"node": "mid", "confirm": True}, "north3"]}
    )
    expect(page.locator("#tasks")).to_contain_text("b waits for a confirmation")
    session.api("tasks", {"id": "cross", "agv": "a", "stops": ["east3"]})
    expect(page.locator("#tasks")).to_contain_text('a waits for b, near "west1"')
    eventually(lambda: session.shows("#fleet", AMBER, -1.5 - 0.2, 0))
    session.click_agv("a", -1.5, 0)
    chain = ['a waits for b, near "west1"', "b waits for a confirmation"]
    expect(page.locator("#card li")).to_have_text(chain)
    eventually(lambda: session.shows("#fleet", WAITS))

    page.reload()  # the timeline is the node's, so it has what went before
    eventually(lambda: all(session.shows("#rows canvas", tone) for tone in (AMBER, GREEN)))
    eventually(lambda: session.shows("#routes", BLUE, 3.75, 0))
    assert not session.shows("#fleet", CLEARED, 3.75, 0)
    session.press("Confirm")
    expect(page.locator("#tasks li", has_text="done")).to_have_count(2)
    assert session.shows("#rows canvas", BLUE)
    assert float(page.locator("#held b").inner_text()) > 0


def test_map_pans_and_zooms_over_its_image(session):
    image = Image.new("L", (80, 60), 254)
    image.paste(0, (60, 0, 80, 20))
    image.save(session.folder / "floor.png")
    floor = {"image": "floor.png", "resolution": 0.1, "origin": [100, 50, math.pi / 2], "negate": 0}
    thresholds = {"occupied_thresh": 0.65, "free_thresh": 0.196}
    (session.folder / "floor.yaml").write_text(yaml.safe_dump(floor | thresholds))
    page = session.open(map="floor.yaml", agvs=[])
    wall, free = (95, 57), (99, 57)  # the image's top right and bottom right, turned left
    eventually(lambda: session.shows("#site", WALL, *wall))
    assert not session.shows("#site", WALL, *free)

    before, span = session.pixel(*wall), math.dist(session.pixel(*wall), session.pixel(*free))
    corner = page.locator("#map").bounding_box()
    x, y = corner["x"] + before[0], corner["y"] + before[1]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 150, y + 120, steps=3)
    page.mouse.up()
    page.mouse.wheel(0, -300)
    eventually(lambda: math.dist(session.pixel(*wall), session.pixel(*free)) > 1.5 * span)
    assert session.pixel(*wall) == pytest.approx([before[0] - 150, before[1] + 120], abs=2)
    eventually(lambda: session.shows("#site", WALL, *wall))
    session.press("Fit")
    assert session.pixel(*wall) == pytest.approx(before)


def test_rows_keep_their_places_under_the_pointer(session):
    page = session.open()
    for name in ("first", "second"):
        session.api("tasks", {"id": name, "stops": ["mid"], "release": 999})
    button = page.locator("#tasks li", has_text="second").get_by_role("button")
    button.hover()
    before = button.bounding_box()
    session.api("commands", {"cancel": "first"})
    expect(page.locator("#tasks .state")).to_have_text(["cancelled", "queued"])
    assert button.bounding_box() == before
    page.mouse.move(0, 0)
    expect(page.locator("#tasks b")).to_have_text(["second", "first"])


def test_names_stay_text(session):
    nodes = {MARKUP: {"x": 0, "y": 0}, "__proto__": {"x": 4, "y": 0}}
    site = {"nodes": nodes, "lanes": [{"from": MARKUP, "to": "__proto__"}]}
    page = session.open(map=site, agvs=[{"name": "constructor", "start": MARKUP}])
    session.api("tasks", {"id": MARKUP, "stops": [{"node": MARKUP, "dwell": 999}, "__proto__"]})
    expect(page.locator("#tasks b")).to_have_text(MARKUP)
    session.click_agv("constructor", 0, 0)
    expect(page.locator("#card")).to_contain_text(f'constructor is dwelling at "{MARKUP}"')
    session.click(2, 0)
    expect(page.locator("#card h3")).to_contain_text(MARKUP)
    expect(page.locator("#tip")).to_contain_text(MARKUP)
    session.press("Cancel")
    expect(page.locator("#tasks .state")).to_have_text("cancelled")
    expect(page.locator("img")).to_have_count(1)  # the logo


def test_page_asks_for_the_token_and_shows_a_lost_connection(session):
    (session.folder / "token").write_text(TOKEN)
    guarded = ("-p", f"http.token_file:={session.folder / 'token'}")
    session.start(*guarded)
    page = session.page
    page.goto(session.url)
    page.get_by_label("Token").fill("wrong")
    session.press("Connect")
    expect(page.locator("#wrong")).to_be_visible()
    page.get_by_label("Token").fill(TOKEN)
    session.press("Connect")
    expect(page.locator("#link")).to_have_text("Live")

    os.kill(session.node.pid, signal.SIGSTOP)  # as when a cable is pulled: nothing is closed
    try:
        expect(page.locator("#lost")).to_contain_text("No connection")
        expect(page.locator("#pause")).to_be_disabled()
    finally:
        os.kill(session.node.pid, signal.SIGCONT)
    expect(page.locator("#lost")).to_be_hidden()

    assert session.node.stop(signal.SIGINT) == 0
    expect(page.locator("#lost")).to_be_visible()
    session.start(*guarded, agvs=[{"name": "another", "start": "mid"}])
    page.get_by_role("tab", name="AGVs").click()
    expect(page.locator("#agvs b")).to_have_text(["another"])
    expect(page.locator("#pause")).to_be_enabled()
    assert TOKEN not in "".join(session.requests)


def test_200_agvs_glide_between_their_poses(session):
    nodes = {
        f"n{i}_{end}": {"x": 12 * (i % 5) + 10 * end, "y": i // 5}
        for i in range(200)
        for end in (0, 1)
    }
    lanes = [{"from": f"n{i}_0", "to": f"n{i}_1"} for i in range(200)]
    page = session.open(
        map={"nodes": nodes, "lanes": lanes},
        agvs=[{"name": f"agv{i}", "start": f"n{i}_0", "speed": 0.1} for i in range(200)],
        tasks=[{"id": f"t{i}", "agv": f"agv{i}", "stops": [f"n{i}_1"]} for i in range(200)],
    )
    expect(page.locator("#counts")).to_contain_text("200 driving")
    eventually(lambda: session.shows("#fleet", CLEARED))
    pictures, frames = page.evaluate(
        """async () => {
            const { fleet } = await import("/static/fleet.js");
            const pen = document.getElementById("fleet").getContext("2d");
            const [pictures, frames] = [new Set(), new Set()];
            while (frames.size < 6) {
                await new Promise(requestAnimationFrame);
                pictures.add(pen.getImageData(0, 100, pen.canvas.width, 12).data.join(""));
                frames.add(fleet.now);
            }
            return [pictures.size, frames.size];
        }"""
    )
    assert pictures > frames
    page.get_by_label("Filter").fill("agv199")
    page.locator("#tasks li", has_text="t199").locator("b").click()
    expect(page.locator("#card h3")).to_have_text("agv199")
