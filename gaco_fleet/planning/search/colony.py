"""The parameters of `gaco`, and the arrays that one colony works on."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import TypeVar

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.errors import InputError
from gaco_fleet.planning.search.kernels import records
from gaco_fleet.planning.search.kernels.records import ArrayFullError, Colony, Group, Problem
from gaco_fleet.planning.search.kernels.timetable import write_all
from gaco_fleet.planning.search.pages import on_demand

Result = TypeVar("Result")

FIRST_SIZES = {"steps": 512, "labels": 1 << 18, "blocks": 1 << 22}
MOST_REROUTED = 32
MOST_TRAILS = 4096  # pheromone entries for each AGV; on a larger map, arcs share them


@dataclass(frozen=True)
class GacoParameters:
    """The parameters of `gaco`."""

    pheromone: float = 1.0  # the exponents of Eq. 19
    visibility: float = 3.0
    guidance: float = 3.0
    evaporation: float = 0.1
    scouts: float = 0.75  # the share of ants that choose a whole route at once
    colony: float = 1.0  # 0: random walks choose which AGVs are rerouted, instead of ants
    local_search: float = 1.0  # 0: AGVs take their ants' routes, with no safe-interval search
    group_size: float = 8.0  # the most AGVs rerouted together at first; may grow to twice that
    temperature: float = 1.4  # at the start, in mean delays of a delayed AGV; it falls to 0

    @classmethod
    def named(cls, values: Mapping[str, float]) -> "GacoParameters":
        known = [field.name for field in fields(cls)]
        for name, value in values.items():
            if name not in known:
                hint = suggestion(name, known) or f"; it has {', '.join(known)}"
                raise InputError(f"gaco has no parameter {quoted(name)}{hint}")
            if not 0 <= value < math.inf:
                raise InputError(f"{name} must be 0 or more, not {value}")
        return cls(**values)

    def __post_init__(self) -> None:
        for name in ("evaporation", "scouts"):
            if getattr(self, name) > 1:
                raise InputError(f"{name} must be from 0 to 1, not {getattr(self, name)}")
        if not 2 <= self.group_size <= MOST_REROUTED // 2:
            most = MOST_REROUTED // 2
            raise InputError(f"group_size must be from 2 to {most}, not {self.group_size}")

    def tuning(self, tick: float, makespan: float = 0.0, greed: float = 0.0) -> Array:
        values = asdict(self) | {"tick": tick, "makespan": makespan, "greed": greed}
        if not self.colony:
            values |= {"pheromone": 0, "visibility": 0, "guidance": 0, "scouts": 0}
        return np.array(
            [tuple(values[name] for name in records.TUNING.names or ())], records.TUNING
        )


class BufferSizes:
    """The sizes of the arrays that kernels fill. Their unused parts cost no memory."""

    def __init__(self) -> None:
        self.sizes = dict(FIRST_SIZES)

    def enough_for(self, work: Callable[[], Result]) -> Result:
        """Call `work`. If an array gets full, enlarge that size and call `work` again."""
        while True:
            try:
                return work()
            except ArrayFullError as error:
                self.sizes[error.args[0]] *= 4

    def group(self, agvs: int) -> Group:
        routes = np.zeros(agvs, records.ROUTE)
        return Group(routes, np.empty((agvs, self.sizes["steps"]), records.STEP))


def make_colony(
    problem: Problem,
    group: Group,
    occupations: Array,
    tuning: Array,
    buffers: BufferSizes,
    seed: list[int],
) -> Colony:
    """A colony that works on `group`. Two that will be merged must differ in `seed[-1] % 2`."""
    graph = problem.graph
    timetable = records.Timetable(
        rows=np.zeros(len(problem.radii) * len(graph.places), records.ROW),
        blocks=np.empty(buffers.sizes["blocks"], records.BLOCK),
        top=np.zeros(1, np.int64),
    )
    write_all(problem, timetable, group, occupations)
    scratch = records.Scratch(
        labels=on_demand(records.LABEL, buffers.sizes["labels"]),
        heap=on_demand(records.ENTRY, buffers.sizes["labels"]),
        marks=np.zeros(len(graph.vertices), records.MARK),
        counters=np.zeros(1, records.COUNTERS),
    )
    scratch.marks["wanted"] = np.inf
    scratch.counters["random"] = np.random.SeedSequence([abs(n) for n in seed]).generate_state(
        1, "u8"
    )
    scratch.counters["version"] = 2 * group.routes["version"].max(initial=0) + seed[-1] % 2
    trails = min(1 << len(graph.arcs).bit_length(), MOST_TRAILS) if tuning[0]["pheromone"] else 1
    return Colony(
        group=group,
        timetable=timetable,
        scratch=scratch,
        pheromone=np.zeros((len(problem.trips), trails), np.float32),
        pick_weight=np.ones(len(problem.trips)),
        trail=np.empty(buffers.sizes["steps"], np.int32),
        met=np.empty(MOST_REROUTED, np.int32),
        rerouted=np.empty(MOST_REROUTED, np.int32),
        saved=buffers.group(MOST_REROUTED),
        tuning=tuning,
    )
