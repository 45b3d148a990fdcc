"""Which chargers an AGV can use, and how much charge it needs for a task."""

import math
from collections.abc import Sequence, Sized

import numpy as np
from numpy.typing import NDArray

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.battery import ChargeNeed
from gaco_fleet.fleet.dispatch.forecast import Start
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.tour import Tour
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.planning.live.reachability import Reach
from gaco_fleet.planning.live.site import Site

DETOURS = 1.15  # how much longer than the shortest path an AGV may have to drive
RESERVE = 0.02  # of the charge
GIVING_WAY, MOST_FOR_GIVING_WAY = 20.0, 0.1  # metres that a fleet adds, and their most charge
ROUNDS, MOST_FOR_ROUNDS = 3, 0.3  # of a one-way site with no room, and their most charge
MOST_USED = 0.95  # of the charge; a task that needs more is out of range

Floats = NDArray[np.float64]


class Energy:
    def __init__(self, site: Site, settings: Settings, fleet: Sized) -> None:
        self._site, self._settings, self._fleet = site, settings, fleet
        self._nodes = site.roadmap.tagged("charger")
        self._usable: dict[tuple[str, int, Reach], tuple[int, ...]] = {}
        self._to_charger: dict[tuple[int, ...], dict[int, float]] = {}
        self._furthest: dict[tuple[int, ...], float] = {}  # metres from any node to the chargers
        self._travel = site.travel
        self._is_one_way = any(lane.one_way for lane in site.roadmap.lanes)
        self._spots = len(self._nodes) + len(site.roadmap.tagged("parking"))

    @property
    def has_no_room(self) -> bool:
        """Whether some AGVs must wait in the lanes, where giving way may take them far round."""
        return self._is_one_way and bool(self._nodes) and self._spots < len(self._fleet)

    def is_weak(self, worker: Worker, here: int) -> bool:
        """Whether it can reach a charger, but has little charge for giving way before that."""
        if not (is_limited(worker) and self.chargers(worker, here)):
            return False
        spare = _level(worker) - self._share(worker, here, [0.0], [here]).item()
        return bool(0 <= spare < self._reserve(worker, here) + self._settings.battery_low / 2)

    def chargers(self, worker: Worker, here: int, reach: Reach | None = None) -> tuple[int, ...]:
        """Those that admit an AGV, and that it can reach and leave again. By default, now."""
        self._forget_old_lanes()
        reach, agv = reach or self._travel.reach, worker.view.agv
        key = agv.name, reach.district(here), reach
        if key not in self._usable:
            nodes = (node for node in self._nodes if node.admits(agv.name, agv.type))
            spots = (self._site.vertex_of[node.name] for node in nodes)
            self._usable[key] = tuple(spot for spot in spots if reach.leads_in_and_out(here, spot))
        return self._usable[key]

    def forget(self, name: str) -> None:
        self._usable = {key: spots for key, spots in self._usable.items() if key[0] != name}

    def affords(self, tours: Sequence[Tour], starts: Sequence[Start]) -> NDArray[np.bool_]:
        """[tour, start]: whether the AGV can finish it, and then still reach a charger."""
        affords = np.ones((len(tours), len(starts)), bool)
        known = [column for column, start in enumerate(starts) if is_limited(start.worker)]
        if known:
            travel, firsts = self._site.travel, [tour.first for tour in tours]
            approach = travel.metres([starts[column].vertex for column in known], firsts)
            shares: dict[object, Floats] = {}
            for column, to_first in zip(known, approach.T, strict=True):
                worker, vertex, _, before, _ = starts[column]
                kind = travel.kind(worker.view.agv), worker.view.loaded
                key = self.chargers(worker, vertex), worker.battery.range, kind
                if key not in shares:
                    shares[key] = self._share_of_tours(worker, vertex, tours)
                share = shares[key] + (before + to_first) / _range(worker)
                affords[:, column] = self._with_margin(worker, vertex, share) <= _level(worker)
        return affords

    def can_finish(self, start: Start, tour: Tour) -> bool:
        """With less margin, so that an AGV does not give up a task that it has just taken."""
        metres = start.metres + self._site.travel.metres([start.vertex], [tour.first]).item()
        share = self._share_of_tours(start.worker, start.vertex, [tour]).item()
        share += metres / _range(start.worker) + self._reserve(start.worker, start.vertex) / 2
        return bool(min(share, MOST_USED * start.worker.battery.full) <= _level(start.worker))

    def within_range(self, start: Start, spots: Sequence[int], and_on: bool) -> list[int]:
        """The spots that an AGV has the charge to reach, and with `and_on` a charger after that."""
        worker = start.worker
        if not is_limited(worker) or not spots:
            return list(spots)
        metres = start.metres + self._site.travel.metres([start.vertex], spots)[:, 0]
        shares = metres / _range(worker)
        if and_on:
            ends = self._starts_at(worker, spots)
            shares = DETOURS * self._share(worker, start.vertex, metres.tolist(), ends)
            shares += self._reserve(worker, start.vertex)
        return [spot for spot, share in zip(spots, shares, strict=True) if share <= _level(worker)]

    def gains_by_charging(self, worker: Worker, here: int, spot: int) -> bool:
        """Whether an AGV would have more charge than now, once it is back at a parking spot."""
        if not is_limited(worker):
            return True
        chargers = self._starts_at(worker, self.chargers(worker, here))
        back = self._site.travel.metres(chargers, [spot]).min(initial=np.inf) / _range(worker)
        return bool(_level(worker) < worker.battery.full - DETOURS * back - RESERVE)

    def need_for(self, start: Start, task: OpenTask) -> ChargeNeed | None:
        """How an AGV must charge to do a task. None if no charge is enough."""
        worker, tour = start.worker, task.tour(self._site.travel)
        chargers = self.within_range(start, self.chargers(worker, start.vertex), and_on=False)
        if not chargers:
            return None
        metres = self._site.travel.metres(self._starts_at(worker, chargers), [tour.first])[0]
        shares = metres / _range(worker) + self._share_of_tours(worker, start.vertex, [tour])
        levels = zip(
            chargers, self._with_margin(worker, start.vertex, shares).tolist(), strict=True
        )
        enough = {charger: level for charger, level in levels if level < math.inf}
        if not enough:
            return None
        level = min(max(*enough.values(), self._settings.battery_full), worker.battery.full)
        return ChargeNeed(level, "task", task.task.id, frozenset(enough))

    def _starts_at(self, worker: Worker, spots: Sequence[int]) -> list[int]:
        """The spots in the AGV's own layer, so that only its lanes count from there."""
        view, travel = worker.view, self._site.travel
        return [travel.start_at(view.agv, spot, view.loaded) for spot in spots]

    def _share_of_tours(self, worker: Worker, here: int, tours: Sequence[Tour]) -> Floats:
        """From the first stop of each."""
        agv, loaded = worker.view.agv, worker.view.loaded
        ends = [tour.end_for(agv, loaded) for tour in tours]
        return self._share(worker, here, [tour.metres_for(agv) for tour in tours], ends)

    def _share(
        self, worker: Worker, here: int, metres: Sequence[float], ends: Sequence[int]
    ) -> Floats:
        """The charge that each drive takes, with the way from its end to a charger."""
        chargers = self.chargers(worker, here)
        known = self._to_charger.setdefault(chargers, {})
        if missing := [end for end in ends if end not in known]:
            ways = (self._travel.metres(missing, [charger])[0] for charger in chargers)
            nearest = np.min([np.full(len(missing), np.inf), *ways], axis=0)
            known.update(zip(missing, nearest.tolist(), strict=True))
        onward = np.array([known[end] for end in ends]) / _range(worker)
        # If the chargers are cut off, some charge is kept for when a lane opens.
        onward[np.isinf(onward)] = self._settings.battery_low if self._nodes else 0.0
        shares: Floats = np.array(metres) / _range(worker) + onward
        return shares

    def _with_margin(self, worker: Worker, here: int, shares: Floats) -> Floats:
        """The charge with which to set off. A range that may be wrong rules nothing out."""
        battery = worker.battery
        most = MOST_USED * battery.full if battery.range_is_sure else math.inf
        levels = np.minimum(DETOURS * shares + self._reserve(worker, here), battery.full)
        return np.where(shares < most, levels, np.inf)

    def _reserve(self, worker: Worker, here: int) -> float:
        """The charge that is kept for giving way to others."""
        if len(self._fleet) < 2 or not (chargers := self.chargers(worker, here)):
            return RESERVE
        share = min(GIVING_WAY / _range(worker), MOST_FOR_GIVING_WAY)
        if not self._is_one_way:
            return RESERVE + share
        if chargers not in self._furthest:
            nodes = list(self._travel.vertex_of.values())
            metres = self._travel.metres(nodes, chargers).min(axis=0)
            self._furthest[chargers] = float(metres[metres < np.inf].max())
        metres = self._furthest[chargers] * (ROUNDS if self.has_no_room else 1)
        return RESERVE + max(min(metres / _range(worker), MOST_FOR_ROUNDS), share)

    def _forget_old_lanes(self) -> None:
        if self._travel is not self._site.travel:
            self._travel = self._site.travel
            self._usable, self._to_charger, self._furthest = {}, {}, {}


def is_limited(worker: Worker) -> bool:
    """Whether it is known how far the AGV can drive."""
    return worker.battery.level is not None and worker.battery.range is not None


def _level(worker: Worker) -> float:
    assert worker.battery.level is not None
    return worker.battery.level


def _range(worker: Worker) -> float:
    assert worker.battery.range is not None
    return worker.battery.range
