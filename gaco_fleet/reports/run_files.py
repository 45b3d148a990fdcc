"""Runs a simulation and writes the requested trace and pictures."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from gaco_fleet.common.outputs import ANIMATIONS, PICTURES, check_ending, check_outputs, writing
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.recording import Recording
from gaco_fleet.simulation.run import Report, simulate


class RunFiles:
    """Checks the paths when created. `simulate` writes the trace, then `draw` the pictures."""

    def __init__(self, trace: Path | None, plot: Path | None, animation: Path | None) -> None:
        check_ending(plot, PICTURES)
        check_ending(animation, ANIMATIONS)
        check_outputs(trace, plot, animation)
        self._trace, self._plot, self._animation = trace, plot, animation
        self._recording = Recording(film=animation is not None)
        self._tasks = 0

    def simulate(
        self,
        scenario: Scenario,
        planner: str,
        options: SimOptions,
        watch: Callable[[float, list[TaskStatus]], None] | None = None,
    ) -> Report:
        settings = Settings(planner, options.seed, margin=scenario.model_options.margin)
        recording = self._recording if self._plot or self._animation else None
        with ExitStack() as cleanup:
            trace = None
            if self._trace:
                cleanup.enter_context(writing(self._trace))
                trace = cleanup.enter_context(self._trace.open("w", encoding="utf-8", newline=""))
            report = simulate(scenario, settings, options, trace, watch, recording)
        self._tasks = len(report.tasks)
        return report

    def draw(self, scenario: Scenario, watch: Callable[[int, int], None] | None = None) -> None:
        """`watch` is called with the number of frames drawn so far, and their total."""
        recording = self._recording
        roadmap = side_by_side(recording.roadmap or scenario.roadmap)
        if self._plot:
            from gaco_fleet.reports.run_picture import save_waits_plot

            save_waits_plot(roadmap, recording.spans, recording.pheromone, self._plot)
        if self._animation:
            from gaco_fleet.reports.run_film import save_animation

            save_animation(roadmap, recording.frames, self._tasks, self._animation, watch)
