import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.ros.isolation import isolate

COMPILING = pytest.StashKey()


def pytest_sessionstart(session):
    """Compile the planner once, while the parallel workers collect. Otherwise each would do it."""
    if session.config.getoption("numprocesses", None):
        script = "from gaco_fleet.fleet.manager import Settings, warm_up; warm_up(Settings())"
        session.config.stash[COMPILING] = subprocess.Popen([sys.executable, "-c", script])


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_node_collection_finished(node):
    node.config.stash[COMPILING].wait()


@pytest.fixture(autouse=True, scope="session")
def _away_from_real_robots(tmp_path_factory):
    """No test, nor any process that it starts, can reach a robot or the user's journals."""
    isolate(os.environ)
    os.environ["ROS_HOME"] = str(tmp_path_factory.mktemp("ros_home"))
    os.environ.pop("ROS_LOG_DIR", None)


@pytest.fixture(scope="session")
def _compiled():
    warm_up(Settings())


@pytest.fixture
def make_site(tmp_path, _compiled):
    """Takes ROS arguments for the nodes in this process, and changes to the scenario."""
    from dds import Site  # here, so that the other tests run without ROS

    with ExitStack() as cleanup:
        yield lambda *ros_args, **changes: Site(tmp_path, cleanup, ros_args, changes)


@pytest.fixture
def site(make_site):
    return make_site()
