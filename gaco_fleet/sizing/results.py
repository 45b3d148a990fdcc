"""What a study measured, and what follows from it."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, Literal, NamedTuple

Use = Literal[
    "driving loaded", "driving empty", "at a stop", "charging", "stalled", "waiting", "idle"
]
Kind = Literal["agvs", "chargers", "station", "lane", "zone", "lift"]

# Of the root of the number of tasks. A fleet that only just suffices leaves about this many undone.
SHORTFALL = 0.3
FULL = 0.9  # the share of time from which a part that serves one AGV at a time has no room left
BUSY = 0.5
HINDERED = 0.25  # the share of time that AGVs lose, above which it is not their number that limits


class Part(NamedTuple):
    """Something that can limit a site."""

    kind: Kind
    name: str = ""


AGVS, CHARGERS = Part("agvs"), Part("chargers")


@dataclass(frozen=True)
class Run:
    """One fleet under one seed, after the warm-up. Times are in seconds."""

    seed: int
    arrived: int
    done: int
    per_hour: float
    lead_time_mean: float
    lead_time_p95: float
    time: Mapping[Use, float]  # shares of all the AGVs' time
    work: float  # the share of it spent on tasks, and needed to put back the charge that was used
    flat: int  # AGVs that ran out of charge
    parts: Mapping[Part, float]  # the share of time for which each was in use


@dataclass(frozen=True)
class Fleet:
    """One size of fleet. Its figures are the means of its runs."""

    agvs: int
    seconds: float  # simulated in each run
    demand: float  # tasks an hour
    runs: tuple[Run, ...]

    @property
    def per_hour(self) -> float:
        return fmean(run.per_hour for run in self.runs)

    @property
    def lead_time_mean(self) -> float:
        return fmean(run.lead_time_mean for run in self.runs)

    @property
    def lead_time_p95(self) -> float:
        return fmean(run.lead_time_p95 for run in self.runs)

    @cached_property
    def time(self) -> dict[Use, float]:
        return {use: fmean(run.time[use] for run in self.runs) for use in self.runs[0].time}

    @cached_property
    def parts(self) -> dict[Part, float]:
        """The share of time for which each part was in use, the busiest first."""
        shares: Counter[Part] = Counter()
        for run in self.runs:
            shares.update(run.parts)
        return {part: total / len(self.runs) for part, total in shares.most_common()}

    @property
    def load(self) -> float:
        """The share of the AGVs' time that the whole demand needs."""
        return self.at_full_demand(fmean(run.work for run in self.runs))

    def at_full_demand(self, share: float) -> float:
        return share * self.demand / self.per_hour if self.per_hour else math.inf

    @property
    def keeps_up(self) -> bool:
        """It did the tasks that arrived, and has the time and the charge to go on like that."""
        undone = fmean(run.arrived - run.done for run in self.runs)
        if undone > SHORTFALL * math.sqrt(self.runs[0].arrived) or self._ran_flat:
            return False
        return self.load < 1 and self.at_full_demand(self.parts.get(CHARGERS, 0.0)) < 1

    @property
    def limit(self) -> Part | None:
        """What keeps this fleet from keeping up."""
        if self.keeps_up:
            return None
        if self._ran_flat:
            return CHARGERS
        # Dispatch may keep AGVs idle that would only queue for a busy part.
        busiest, share = next(iter(self.parts.items()), (AGVS, 0.0))
        if self.time["waiting"] + (self.time["idle"] if share >= BUSY else 0.0) > HINDERED:
            return busiest
        full = (part for part, share in self.parts.items() if share >= FULL and part.kind != "lane")
        return next(full, AGVS)

    @property
    def _ran_flat(self) -> bool:
        return any(run.flat for run in self.runs)


@dataclass(frozen=True)
class Study:
    demand: float  # tasks an hour
    fleets: tuple[Fleet, ...]  # the smallest first
    notes: tuple[str, ...] = ()

    @property
    def enough(self) -> int | None:
        """The smallest of the fleets that keeps up."""
        return next((fleet.agvs for fleet in self.fleets if fleet.keeps_up), None)

    @property
    def deciding(self) -> Fleet:
        """The smallest fleet that keeps up, or else the largest."""
        return next((fleet for fleet in self.fleets if fleet.keeps_up), self.fleets[-1])

    @property
    def limit(self) -> Part | None:
        """What must grow for the site to meet its demand. None if the smallest fleet meets it."""
        fleet = self.deciding
        if fleet.keeps_up:
            return None if fleet is self.fleets[0] else AGVS
        if fleet.limit != AGVS or not fleet.per_hour:
            return fleet.limit
        # More AGVs can take other lanes, but no other station or chargers.
        fixed = (part for part in fleet.parts if part.kind in ("station", "chargers"))
        return next((part for part in fixed if fleet.at_full_demand(fleet.parts[part]) >= 1), AGVS)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "demand_per_hour": self.demand,
            "enough": self.enough,
            "limit": self.limit and self.limit._asdict(),
            "fleets": [_fleet_json(fleet) for fleet in self.fleets],
            "notes": list(self.notes),
        }


def _fleet_json(fleet: Fleet) -> dict[str, Any]:
    busiest = list(fleet.parts.items())[:5]
    return {
        "agvs": fleet.agvs,
        "keeps_up": fleet.keeps_up,
        "per_hour": fleet.per_hour,
        "lead_time_mean": fleet.lead_time_mean,
        "lead_time_p95": fleet.lead_time_p95,
        "load": fleet.load if fleet.load < math.inf else None,
        "time": fleet.time,
        "limit": fleet.limit and fleet.limit._asdict(),
        "busiest": [{**part._asdict(), "share": share} for part, share in busiest],
        "seconds": fleet.seconds,
        "runs": [
            {key: value for key, value in asdict(run).items() if key not in ("work", "parts")}
            for run in fleet.runs
        ],
    }
