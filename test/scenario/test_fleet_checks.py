import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from gaco_fleet import load_scenario
from gaco_fleet.cli.main import main
from gaco_fleet.model.roadmap import Lane, Node, OccupancyGrid, Roadmap
from gaco_fleet.scenario.fleet_checks import fleet_findings

CART = [[1, 0.3], [1, -0.3], [-1, -0.3], [-1, 0.3]]
SITE = """
map:
  nodes:
    a: {x: 0, y: 0}
    b: {x: 5, y: 0}
    bay: {x: 5, y: 5, tags: [station, no_turn]}
    cage: {x: 9, y: 0, tags: [station]}
    ramp: {x: -4, y: 0, tags: [charger]}
    island: {x: 20, y: 0, tags: [station]}
  lanes:
    - {from: a, to: b}
    - {from: b, to: bay}
    - {from: b, to: cage, types: [small]}
    - {from: a, to: ramp, load: empty, types: [small, cart]}
agv_types:
  small: {radius: 0.3}
  cart: {footprint: [[1, 0.3], [1, -0.3], [-1, -0.3], [-1, 0.3]]}
agvs:
  - {name: c, type: cart}
  - {name: own, type: cart, reverse_speed: 0.5}
"""


def texts(scenario):
    return [finding.text for finding in fleet_findings(scenario)]


def test_map_check_says_what_each_type_cannot_reach_or_leave(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    result = CliRunner().invoke(main, ["map", "check", str(tmp_path / "site.yaml"), "--strict"])
    found = {
        line.partition(": ")[2] for line in result.output.splitlines() if "stranded st" in line
    }
    assert result.exit_code == 1
    assert found == {
        *(f"{name} cannot reach ramp with a load" for name in ("small", "cart", "own")),
        *(f"{name} cannot reach cage" for name in ("cart", "own")),
        "cart cannot leave bay",
    }


def test_a_narrow_corner_has_no_room_to_turn_and_a_wide_load_none_to_move():
    free = np.zeros((100, 100), bool)
    free[10:20, :] = free[10:, 60:70] = True  # two corridors, each 1 m wide
    points = {"w": (2, 1.5), "corner": (6.5, 1.5), "n": (6.5, 8)}
    roadmap = Roadmap(
        {name: Node(name, *point) for name, point in points.items()},
        (Lane("w", "corner"), Lane("corner", "n")),
        occupancy=OccupancyGrid(free, ~free, 0.1, (0, 0, 0)),
    )

    def found(**keys):
        return texts(load_scenario({"map": roadmap, "agvs": [{"name": "c", **keys}]}))

    short = [[0.3 * x, y] for x, y in CART]
    assert found(footprint=short) == []
    assert found(footprint=[[0.45 * x, 1.4 * y] for x, y in CART]) == ["c cannot turn at corner"]
    assert found(footprint=CART) == ["c cannot drive [corner, n]"]
    assert found(footprint=short, loaded={"footprint": [[x, 2 * y] for x, y in short]}) == [
        "c with a load cannot drive [w, corner]",
        "c with a load cannot drive [corner, n]",
    ]


@pytest.fixture
def aisle(tmp_path):
    """A hall with a dead-end aisle of 1.2 m. A cart cannot turn there."""
    pixels = np.zeros((80, 160), np.uint8)
    pixels[2:-2, 2:70] = pixels[34:46, 70:158] = 254
    Image.fromarray(pixels).save(tmp_path / "floor.png")
    keys = (
        "resolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196"
    )
    (tmp_path / "floor.yaml").write_text(f"image: floor.png\n{keys}")
    return {
        "map": tmp_path / "floor.yaml",
        "map_options": {"stations": {"rack": {"x": 11, "y": 4.03}}},
        "agv_types": {"cart": {"footprint": CART, "reverse_speed": 0.5}},
        "agvs": [],
    }


def test_a_long_cart_reaches_a_station_beside_the_lane_of_a_narrow_aisle(aisle):
    scenario = load_scenario(aisle)
    assert scenario.roadmap.positions(["rack"]) == ((11, 4.03),)
    assert not [text for text in texts(scenario) if "rack" in text]


def test_random_carts_start_clear_of_the_walls(aisle):
    scenario = load_scenario(aisle, agvs=5)
    grid = scenario.roadmap.occupancy
    for agv in scenario.agvs:
        (at,) = scenario.roadmap.positions([agv.start])
        corners = complex(*at) + np.exp(1j * agv.yaw) * (np.array(CART) @ [1, 1j])
        assert grid.free[(corners.imag / 0.1).astype(int), (corners.real / 0.1).astype(int)].all()
