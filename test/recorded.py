"""A simulated shift that is recorded as a node would record it."""

import math
import threading
import time
from types import SimpleNamespace

from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.status import Controls
from gaco_fleet.service.load import Load
from gaco_fleet.service.recording import tap
from gaco_fleet.service.recording.parts import folder_of
from gaco_fleet.service.recording.reader import Reader
from gaco_fleet.service.recording.recorder import Recorder, RecordingOptions
from gaco_fleet.simulation.run import SimOptions, Simulation


class RecordedShift:
    """It is also the recorder's host, and that host's service."""

    replans = replan_seconds = planner_failures = 0

    def __init__(self, journal, scenario, options=None, **limits):
        self.roadmap, self.folder = scenario.roadmap, folder_of(journal)
        self.simulation = Simulation(scenario, Settings(), options or SimOptions())
        self.service, self.clock, self.controls = self, self.simulation, Controls(scenario.agvs)
        self.load, self.logged = Load(print), []
        self.log = SimpleNamespace(warn=self.logged.append, info=self.logged.append)
        self.recorder = Recorder(RecordingOptions(**limits), journal)
        self.manager = self.simulation.manager = self.recorder.tap(self.simulation.manager)
        self.recorder.start(self)

    def run(self, seconds):
        for _ in range(round(10 * seconds)):
            self.recorder.on_turn(self.simulation.step())
            self.manager.agv_statuses()  # as the node asks, and a replay does not
            self.manager.at_rest()
        return self

    def take_checkpoint(self):
        """At the next replan, which is not always at once."""
        self.wait_for_disk()
        self.manager._checkpoint_at = -math.inf

    def wait_for_disk(self):
        writer, done = self.recorder._writer, threading.Event()
        for thread in writer._awaiting:
            thread.join()
        writer._waiting.put(done.set)
        done.wait()

    def save(self, path, since=0.0):
        self.wait_for_disk()
        self.recorder.close()
        return save(self.folder, path, since)


def save(folder, path, since=0.0):
    path.write_bytes(b"".join(Reader(folder).incident(since, time.time())))
    return path


def wait_for_recording(site):
    """Until a real node has stored all that has happened so far."""
    reader, now = Reader(folder_of(site.journal)), time.time()
    site.wait(lambda: any(end > now + tap.BLOCK_PERIOD for _, end in reader.overview().recorded))
