"""The dashboard in headless Chromium, against a real node with simulated AGVs."""

import json
import math
import os
import random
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
from two_levels import TWO_LEVELS

MARKUP = "<img src=x onerror=alert(1)>"
TOKEN = "a-token-for-these-tests"
BLUE, AMBER, GREEN, RED = (37, 99, 235), (245, 158, 11), (16, 163, 122), (220, 38, 38)
CLEARED, WAITS, WALL = (111, 155, 243), (180, 83, 9), (71, 85, 105)
GREY, LANE = (148, 163, 184), (205, 214, 227)
TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True, "is_mobile": True}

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

AIM = """(row) => {
    const button = [...row.querySelectorAll("button")].find((b) => b.textContent === "Cancel");
    const { x, y, width, height } = button?.getBoundingClientRect() ?? {};
    const task = row.querySelector("b").textContent;
    return button && { task, x: x + width / 2, y: y + height / 2 };
}"""
RECORD_NAMES = """
    window.names = new Map();
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        if (this.canvas.id === "site") names.set(text, [x, y, this.measureText(text).width]);
        fillText.apply(this, arguments);
    };"""
HAS_PINK = """(canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.some((red, i) => i % 4 === 0 && data[i + 3] > 99 && red > data[i + 1] + 30);
}"""
IS_GREY = """(canvas, [x, y]) => {
    const [red, , , opacity] = canvas.getContext("2d").getImageData(x, y, 1, 1).data;
    return opacity > 99 && red < 200;
}"""


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class DashboardSession:
    """A node, and a page that shows it."""

    def __init__(self, browser, folder, cleanup, **device):
        self.folder, self._cleanup = folder, cleanup
        self.page = page = cleanup.enter_context(browser.new_page(**device))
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

    def tap(self, label):
        self.page.get_by_role("button", name=label, exact=True).tap()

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
def session(browser, tmp_path, request, _compiled):
    with ExitStack() as cleanup:
        session = DashboardSession(browser, tmp_path, cleanup, **getattr(request, "param", {}))
        yield session
        assert session.errors == []
        assert [url for url in session.requests if not url.startswith(session.url)] == []


on_a_tablet = pytest.mark.parametrize("session", [TABLET], ids=["tablet"], indirect=True)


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
    session.press("Yes, cancel it")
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


def busy_floor(agvs=60):
    """Each AGV has a lane of its own, so tasks begin and end all the time."""
    ends = [(i, end) for i in range(agvs) for end in (0, 1)]
    nodes = {
        f"s{i}_{end}": {"x": 7 * (i % 6) + 3 * end, "y": 2 * (i // 6), "tags": ["station"]}
        for i, end in ends
    }
    lanes = [{"from": f"s{i}_0", "to": f"s{i}_1"} for i in range(agvs)]
    fleet = [{"name": f"agv{i}", "start": f"s{i}_0"} for i in range(agvs)]
    return {"map": {"nodes": nodes, "lanes": lanes}, "agvs": fleet}


@on_a_tablet
def test_30_taps_among_60_busy_agvs_each_hit_the_task_that_was_aimed_at(session):
    page, chance = session.open(**busy_floor()), random.Random(0)
    stops = [
        (i, {"node": f"s{i}_{n % 2}", "dwell": 9 * chance.random()})
        for n in range(40)
        for i in range(60)
    ]
    tasks = [{"agv": f"agv{i}", "stops": [stop]} for i, stop in stops]
    for first in range(0, len(tasks), 800):
        session.api("tasks", json.dumps(tasks[first : first + 800]))
    box = page.locator("#map").bounding_box()
    assert (box["width"], box["height"] > 450) == (768, True)
    hits = 0
    while hits < 30:
        if page.locator("#sort").is_enabled():
            session.tap("Sort")
        row = page.locator("#tasks li").nth(chance.randrange(2))
        aim = row.evaluate(AIM)
        page.wait_for_timeout(chance.uniform(300, 1200))  # from the eye to the finger
        if not aim:
            continue
        page.touchscreen.tap(aim["x"], aim["y"])
        # If the task has ended meanwhile, the page says so or opens its details.
        named = page.locator("dialog[open] h3, #refusal:visible").filter(has_text=aim["task"])
        expect(named.first).to_be_visible(timeout=20_000)
        hits += page.locator("#question").is_visible()
        if page.locator("dialog[open]").count():
            page.locator("dialog[open] .close").tap()
    assert session.api("log") == []
    assert len(session.api("tasks?state=done")) > 60


@on_a_tablet
def test_names_keep_off_the_lanes_and_small_agvs_show_their_heading(session):
    session.page.add_init_script(RECORD_NAMES)
    page = session.open(**busy_floor())
    session.tap("Fit")
    (left, _), (_, top) = session.pixel(0, 0), session.pixel(0, 18)
    (right, bottom), names = (
        session.pixel(3, 0),
        page.evaluate("names.delete(''); [...names.values()]"),
    )
    pitch = (bottom - top) / 9, (right - left) * 7 / 3
    lanes = [(left + i * pitch[1], top + j * pitch[0]) for i in range(6) for j in range(10)]
    assert len(names) > 60
    for x, y, width in names:
        assert not any(
            abs(y - v) < 6 and -width / 2 < x - u < right - left + width / 2 for u, v in lanes
        )

    def reach(sign):
        x, y = session.pixel(0, 0)
        return page.locator("#fleet").evaluate(IS_GREY, [x + sign * 6.5, y])

    eventually(lambda: reach(1) and not reach(-1))  # it faces east


@on_a_tablet
def test_form_sends_all_that_a_task_holds_and_then_forgets_it(session):
    page = session.open()
    session.api("tasks", {"id": "first", "stops": ["north3"], "release": 999})
    box = page.locator("#map").bounding_box()
    for x, y in (session.pixel(3, 0), session.pixel(4.5, 0)):
        page.touchscreen.tap(box["x"] + x + 8, box["y"] + y + 8)
    page.locator("#stops summary").last.tap()
    page.locator("#stops li").last.get_by_label("Confirm").tap()
    page.locator("#options summary").tap()
    typed = {"Dwell, s": "2", "Priority": "3", "Id": "mine", "Release": "1,5", "Deadline": "60"}
    for label, text in {**typed, "After": "first", "Metadata": '{"n": 7}'}.items():
        page.locator("#task-fields").get_by_label(label, exact=True).fill(text)
    offered = page.locator("#draft [name]").evaluate_all("all => all.map((each) => each.name)")
    keys = session.api("schemas/task")["properties"].keys()
    assert keys - set(offered) == {"stops", "description", "comment"}
    session.tap("Send task")
    expect(page.locator("#draft")).to_be_hidden()
    stops = [{"node": "east2", "dwell": 2}, {"node": "east3", "dwell": 2, "confirm": True}]
    sent = {"stops": stops, "priority": 3, "release": 1.5, "deadline": 60, "after": ["first"]}
    assert session.api("tasks/mine").items() >= {**sent, "metadata": {"n": 7}}.items()

    session.tap("New task")
    values = page.locator("#draft :is(input, textarea)").evaluate_all("a => a.map((e) => e.value)")
    assert set(values) == {""}
    page.get_by_label("Add a stop").fill("mid")
    page.locator("#options summary").tap()
    page.get_by_label("Id", exact=True).fill("mine")
    session.tap("Send task")
    expect(page.locator("#refusal")).to_have_text('there is already a task "mine"')

    page.locator("#tasks b", has_text="mine").tap()
    page.get_by_label("New priority").fill("9")
    session.tap("Set priority")
    expect(page.locator("#task-events")).to_contain_text("task mine, priority 9")
    assert session.api("tasks/mine")["priority"] == 9


def test_history_has_the_days_figures_and_searches_and_exports(session):
    page = session.open()
    tasks = [{"id": f"t{n}", "stops": ["mid"], "release": 999} for n in range(60)]
    done = {"id": "load", "stops": ["west1"], "metadata": {"order": "A-4711"}}
    session.api("tasks", json.dumps([done, *tasks]))
    session.api("commands", {"cancel": "t7"})
    session.api("tasks/load?wait=60")
    session.press("History")
    rows = page.locator("#found tbody tr")
    expect(page.locator("#day-per_hour")).to_contain_text("1 done, 1 cancelled, 0 failed")
    expect(rows).to_have_count(50)
    session.press("Show more")
    expect(rows).to_have_count(61)
    page.get_by_label("Search").fill("a-47")
    expect(rows).to_have_count(1)
    with page.expect_download() as download:
        session.press("Export CSV")
    assert download.value.path().read_text("utf-8-sig").splitlines()[1].startswith("load,done,a,")
    page.get_by_label("Show", exact=True).select_option("Commands")
    expect(rows).to_contain_text("cancel t7")
    session.press("The day before")
    expect(page.locator("#none-found")).to_be_visible()
    expect(page.locator("#day-per_hour")).to_contain_text("0 done")


def test_token_that_may_only_read_gets_no_buttons(session):
    (session.folder / "tokens").write_text(f"wall read {TOKEN}")
    waiting = [{"id": "t", "stops": ["mid"], "release": 999}]
    session.start("-p", f"http.token_file:={session.folder / 'tokens'}", tasks=waiting)
    page = session.page
    page.goto(session.url)
    page.get_by_label("Token").fill(TOKEN)
    session.press("Connect")
    expect(page.locator("#tasks li")).to_have_count(1)
    expect(page.get_by_role("button", name=re.compile("Cancel|Pause|New task"))).to_have_count(0)


def test_levels_have_a_chooser_and_devices_their_states(session):
    page = session.open(**TWO_LEVELS)
    expect(page.locator("#levels button")).to_have_text(["L1", "L2"])
    session.api("tasks", {"id": "up", "stops": ["top"]})
    eventually(lambda: session.shows("#routes", GREEN))  # an open door or lift
    assert session.api("tasks/up?wait=80")["state"] == "done"
    eventually(lambda: not session.shows("#fleet", GREY))
    page.get_by_role("tab", name="AGVs").click()
    page.locator("#agvs li").click()
    expect(page.locator("#levels [aria-pressed=true]")).to_have_text("L2")
    eventually(lambda: session.shows("#fleet", GREY, 4, 0))
    page.get_by_role("tab", name="Devices").click()
    expect(page.locator("#devices")).to_contain_text("on L2")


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
    expect(page.locator("#question")).to_contain_text(f"Cancel task {MARKUP}?")
    session.press("Yes, cancel it")
    expect(page.locator("#tasks .state")).to_have_text("cancelled")
    session.press("History")
    session.press(MARKUP)
    expect(page.locator("#task-events")).to_contain_text(f"cancel {MARKUP}")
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
    assert not page.locator("#routes").evaluate(HAS_PINK)
    session.press("Pheromone")
    eventually(lambda: page.locator("#routes").evaluate(HAS_PINK))
    page.get_by_label("Filter").fill("agv199")
    page.locator("#tasks li", has_text="t199").locator("b").click()
    session.press("Show its AGV")
    expect(page.locator("#card h3")).to_have_text("agv199")


CART = {"footprint": [[1.0, 0.2], [1.0, -0.2], [-0.3, -0.2], [-0.3, 0.2]], "speed": 3.0}
PALLET = {"footprint": [[1.0, 0.6], [1.0, -0.6], [-0.3, -0.6], [-0.3, 0.6]]}
RAMP = {"name": "ramp", "polygon": [[2, -1], [5, -1], [5, 1], [2, 1]]}


def test_footprint_is_drawn_along_the_heading_and_grows_with_a_load(session):
    cart = {"name": "a", "start": "south2", "yaw": math.pi / 2, "loaded": PALLET, **CART}
    page = session.open(agvs=[cart])
    eventually(lambda: session.shows("#fleet", GREY, 0, -2.15))
    assert not session.shows("#fleet", GREY, 0.5, -2.6)  # inside its radius, but not its outline
    assert not session.shows("#fleet", GREY, 0, -3.6)
    session.api("tasks", {"stops": [{"node": "south2", "action": "pick"}]})
    eventually(lambda: session.shows("#fleet", GREY, 0.5, -2.6))
    eventually(lambda: session.api("state")["agvs"][0]["loaded"])
    session.click(0.5, -2.2)
    expect(page.locator("#card")).to_contain_text("It carries a load.")


@on_a_tablet
def test_failed_action_says_why_and_is_tried_again(session):
    page = session.open(events=[{"time": 0, "fail_action": "a", "reason": "no pallet"}])
    session.api("tasks", {"id": "t", "agv": "a", "stops": [{"node": "west1", "action": "weigh"}]})
    expect(page.locator("#tasks")).to_contain_text("no pallet")
    assert session.api("tasks/t")["action_failed"]
    session.tap("Retry")
    expect(page.locator("#tasks .state")).to_have_text("done")


@on_a_tablet
def test_area_is_closed_slowed_and_opened_and_the_map_is_reloaded(session):
    site = {**CROSSING["map"], "areas": [RAMP]}
    page = session.open(map=site)
    page.get_by_role("tab", name="Site").tap()
    page.locator("#areas li").tap()
    page.get_by_label("For minutes").fill("5")
    session.tap("Close area")
    expect(page.locator("#areas")).to_contain_text(re.compile(r"closed.*2 lanes · \d.\d min left"))
    eventually(lambda: session.shows("#routes", RED, 3.75, 0))
    session.tap("Slow area")
    expect(page.locator("#areas")).to_contain_text(re.compile("closed.*also slowed to 0.3 m/s"))
    eventually(lambda: {a["speed_limit"] for a in session.api("state")["areas"]} == {None, 0.3})
    session.tap("Open area")
    eventually(lambda: not session.shows("#routes", RED))
    session.tap("Slow area")
    eventually(lambda: session.shows("#routes", AMBER, 3.75, 0))

    site["nodes"] = {**site["nodes"], "bay": {"x": 3, "y": -3}}
    site["lanes"] = [*site["lanes"], {"from": "south2", "to": "bay"}]
    (session.folder / "site.yaml").write_text(yaml.safe_dump({**CROSSING, "map": site}))
    session.tap("Reload map")
    session.tap("Yes, reload it")
    expect(page.locator("#refusal")).to_contain_text('node "bay" added')
    eventually(lambda: session.shows("#site", LANE, 1.5, -3))
    session.click(3, -3)
    session.tap("Send task")
    eventually(lambda: [task["state"] for task in session.api("tasks")] == ["done"])


@on_a_tablet
def test_finger_looks_back_and_saves_an_incident_that_replays_by_itself(session, browser):
    page = session.open()
    eventually(lambda: session.api("recording")["recorded"])
    session.api("tasks", {"id": MARKUP, "agv": "a", "stops": ["east3"]})
    expect(page.locator("#tasks .state")).to_have_text("done")
    done_at = time.time()
    eventually(lambda: session.api("recording")["recorded"][-1][1] > done_at + 1.5)

    def is_at(shown, x):
        return (drawn := shown.evaluate(DRAWN_AT, "a")) and math.dist(drawn, (x, 0)) < 0.05

    session.tap("Look back")
    expect(page.locator("#link")).to_have_text("Looking back")
    expect(page.locator("#last")).not_to_be_empty()
    page.locator("#scrub").tap(position={"x": 1, "y": 20})
    eventually(lambda: page.locator("#tasks .state", has_text="done").count() == 0)
    assert not is_at(page, 4.5) and not page.get_by_role("button", name="New task").count()
    session.tap("Play")
    eventually(lambda: is_at(page, 4.5))
    expect(page.locator("#tasks")).to_contain_text(MARKUP)
    session.tap("Save incident")
    with page.expect_download() as download:
        session.tap("Save")
    download.value.save_as(file := session.folder / download.value.suggested_filename)
    session.tap("Back to live")
    expect(page.locator("#link")).to_have_text("Live")
    expect(page.get_by_role("button", name="New task")).to_be_visible()
    session.node.stop()

    viewer = Process(["replay", file, "--show"], session.folder / "replay.log")
    try:
        eventually(lambda: "Ctrl-C" in viewer.output or viewer.status is not None)
        with browser.new_page() as other:
            other.on("pageerror", lambda error: session.errors.append(error))
            other.goto(re.search(r"http://\S+", viewer.output)[0])
            expect(other.locator("#link")).to_have_text(file.name)
            expect(other.locator("#first")).not_to_be_empty()
            other.get_by_role("button", name="Play").click()
            eventually(lambda: is_at(other, 4.5))
            expect(other.locator("#tasks .state")).to_have_text("done")
    finally:
        assert viewer.stop(signal.SIGINT) == 0
