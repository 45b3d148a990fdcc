"""What the recording costs: CPU time, disk, and the pause for a checkpoint.

    python benchmarks/recording.py [--agvs 10 --agvs 1000] [--seconds 20]

All AGVs work on an open floor and report at 10 Hz. The recorder's periods are in simulated
time, and its share of a core is for each simulated second. At the end, the recording is checked
from a checkpoint in mid-shift.
"""

import json
import math
import random
import resource
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import click
from latency import open_floor

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.commands import SetPaused
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.service.recording import recorder, tap
from gaco_fleet.service.recording.blocks import Kind
from gaco_fleet.service.recording.check import check
from gaco_fleet.service.recording.reader import read_incident

sys.path.append(str(Path(__file__).parents[1] / "test"))
from recorded import RecordedShift


class Timed:
    """Adds up the CPU time of some calls."""

    def __init__(self):
        self.seconds = self.longest = 0.0

    def of(self, function, clock=time.thread_time):
        def timed(*arguments):
            began = clock()
            result = function(*arguments)
            self.seconds += clock() - began
            self.longest = max(self.longest, clock() - began)
            return result

        return timed


def busy_floor(agvs, folder):
    site, chance = open_floor(agvs), random.Random(0)
    nodes = list(site["map"]["nodes"])
    site["tasks"] = [
        {"id": f"t{number}", "agv": agv["name"], "stops": chance.sample(nodes, 2)}
        for number, agv in enumerate(3 * site["agvs"])
    ]
    (file := folder / "floor.yaml").write_text(json.dumps(site))
    return load_scenario(file)


class SimulatedTime:
    """Stands in for the module `time`, so that the recorder's periods are simulated seconds."""

    thread_time, time, now = time.thread_time, time.time, 0.0

    def monotonic(self):
        return self.now


def record(shift, clock, seconds):
    frames, pause = Timed(), Timed()
    shift.recorder.on_turn = frames.of(shift.recorder.on_turn)
    shift.manager._take_checkpoint = pause.of(shift.manager._take_checkpoint, time.perf_counter)
    shift.run(0.1).wait_for_disk()  # the map is encoded only once
    writer = time.pthread_getcpuclockid(shift.recorder._writer._thread.ident)
    before = time.clock_gettime(writer), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    for tick in range(1, 10 * seconds):
        clock.now = tick / 10
        if tick == 5 * seconds:
            shift.take_checkpoint()
            shift.simulation.apply(SetPaused(None, False))  # a large fleet seldom replans by itself
        shift.run(0.1).wait_for_disk()
    copy = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before[1]
    return (frames.seconds + time.clock_gettime(writer) - before[0]) / seconds, pause.longest, copy


def measure(agvs, seconds, folder):
    clock = SimulatedTime()
    with patch.object(recorder, "time", clock), patch.object(tap, "time", clock):
        shift = RecordedShift(folder / "journal", busy_floor(agvs, folder))
        share, pause, copy = record(shift, clock, seconds)
        blocks = read_incident(shift.save(folder / "incident"))
    *_, last = checkpoints = [block for block in blocks if block.label.kind == Kind.CHECKPOINT]
    verdict = check([block for block in blocks if block not in checkpoints[:-1]])
    if len(checkpoints) < 2 or not verdict.is_same or shift.logged:
        raise click.ClickException(f"no checkpoint, or a difference: {verdict} {shift.logged}")
    sizes = Counter()
    for block in blocks:
        sizes[block.label.kind] += block.length
    per_second = (sizes[Kind.FRAME] + sizes[Kind.CALLS]) / seconds
    per_hour = 3600 * (per_second + last.length / tap.CHECKPOINT_PERIOD)
    period = seconds / sum(block.label.kind == Kind.FRAME for block in blocks)
    return (
        f"| {agvs:,} | {per_hour / 1e6:,.0f} MB | {share:.1%} | {period:.1f} s "
        f"| {math.ceil(1000 * pause)} ms | {copy:.1f} s | {verdict.stretches[0].decisions:,} |"
    )


@click.command(help=__doc__)
@click.option("--agvs", "fleets", multiple=True, default=[10, 100, 1000], type=click.IntRange(1))
@click.option("--seconds", default=20, type=click.IntRange(min=10))
def main(fleets, seconds):
    warm_up(Settings())
    columns = ["AGVs", "Disk an hour", "Share of a core", "Between frames"]
    columns += ["Pause for a checkpoint", "CPU for a checkpoint", "Decisions checked"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for agvs in fleets:
        with tempfile.TemporaryDirectory() as folder:
            print(measure(agvs, seconds, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
