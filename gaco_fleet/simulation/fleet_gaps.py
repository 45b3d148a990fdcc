"""The least gap in a simulated fleet, whose AGVs may come, go and take up loads."""

import math

from gaco_fleet.simulation.fleet import SimFleet
from gaco_fleet.simulation.gaps import GapMeter
from gaco_fleet.simulation.shape_gaps import ShapeGapMeter


class FleetGaps:
    def __init__(self, fleet: SimFleet) -> None:
        self._fleet, self._earlier = fleet, math.inf
        self._meter: GapMeter | ShapeGapMeter = GapMeter([])
        self.restart()

    @property
    def least(self) -> float:
        return min(self._earlier, self._meter.least)

    def restart(self) -> None:
        """Call this when an AGV has come, gone, jumped or changed its shape."""
        self._earlier = self.least
        shapes = [agv.shape for agv in self._fleet.agvs.values()]
        if any(shape.footprint for shape in shapes):
            self._meter = ShapeGapMeter(shapes)
        else:
            self._meter = GapMeter([shape.radius for shape in shapes])

    def measure(self) -> None:
        positions = self._fleet.positions()
        if isinstance(self._meter, GapMeter):
            self._meter.add(positions)
        else:
            agvs = self._fleet.agvs.values()
            self._meter.add([(*at, agv.yaw) for at, agv in zip(positions, agvs, strict=True)])
