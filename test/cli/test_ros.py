"""The commands that need a scenario's own AGVs."""

import pytest
from click.testing import CliRunner

from gaco_fleet.cli.main import main
from gaco_fleet.scenario.bundled import bundled


def test_a_bare_map_gets_advice_that_the_command_can_follow(tmp_path, monkeypatch):
    pytest.importorskip("rclpy")
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["follow", str(bundled("warehouse.yaml"))])
    assert (result.exit_code, "--agvs" in result.output) == (2, False)
    assert 'is not a scenario; give a file that has "map" and "agvs"' in result.output
