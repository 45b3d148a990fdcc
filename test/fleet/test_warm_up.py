"""A kernel that is first compiled in mid-shift would stop the node for seconds."""

import subprocess
import sys
from pathlib import Path

SHIFT = """
import gc
from fleet.shift import IMPERFECT, Shift
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.planning.graph.hulls import fill_gaps
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.run import SimOptions
from pathlib import Path

def loaded():
    kernels = (each for each in gc.get_objects() if type(each) is type(fill_gaps))
    return {(k.py_func.__qualname__, s) for k in kernels for s in k.signatures}

warm_up(Settings())
before = loaded()
for case in "shapes/forks-first", "shapes/tail-swing", "corridor-reverse-five":
    scenario = load_scenario(Path(f"cases/{case}.yaml"))
    options = SimOptions(stalls=1, **IMPERFECT)
    shift = Shift(scenario.roadmap, *scenario.agvs, tasks=scenario.tasks, options=options)
    shift.delay_jobs(lambda: 0.3).run(40)
print(len(before), *sorted(name for name, _ in loaded() - before))
"""


def test_warm_up_loads_every_kernel_that_a_shift_needs():
    folder = Path(__file__).parents[1]
    run = subprocess.run([sys.executable, "-c", SHIFT], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    count, *late = run.stdout.split()
    assert int(count) > 10
    assert late == []
