"""The least gap in a simulated fleet, whose AGVs may come, go and take up loads."""

import math
from collections.abc import Iterable, Sequence

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.simulation.fleet import SimFleet
from gaco_fleet.simulation.gaps import GapMeter
from gaco_fleet.simulation.shape_gaps import ShapeGapMeter


class PoseGaps:
    """Chooses the meter. A fleet of discs gets the faster one, which needs no headings."""

    def __init__(self, shapes: Sequence[Agv]) -> None:
        self._earlier = math.inf
        self._meter: GapMeter | ShapeGapMeter = GapMeter([])
        self.restart(shapes)

    @property
    def least(self) -> float:
        return min(self._earlier, self._meter.least)

    def restart(self, shapes: Sequence[Agv]) -> None:
        """Call this when an AGV has come, gone, jumped or changed its shape."""
        self._earlier = self.least
        if any(shape.footprint for shape in shapes):
            self._meter = ShapeGapMeter(shapes)
        else:
            self._meter = GapMeter([shape.radius for shape in shapes])

    def add(self, positions: Sequence[Point], yaws: Iterable[float]) -> None:
        if isinstance(self._meter, GapMeter):
            self._meter.add(positions)
        else:
            self._meter.add([(*at, yaw) for at, yaw in zip(positions, yaws, strict=True)])


class FleetGaps:
    """Measures by the AGVs' true poses."""

    def __init__(self, fleet: SimFleet) -> None:
        self._fleet, self._gaps = fleet, PoseGaps(())
        self.restart()

    @property
    def least(self) -> float:
        return self._gaps.least

    def restart(self) -> None:
        self._gaps.restart([agv.shape for agv in self._fleet.agvs.values()])

    def measure(self) -> None:
        self._gaps.add(self._fleet.positions(), (agv.yaw for agv in self._fleet.agvs.values()))
