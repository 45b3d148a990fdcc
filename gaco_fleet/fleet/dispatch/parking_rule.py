"""The dispatch rule that parks idle AGVs, near where tasks tend to begin."""

from collections import Counter
from itertools import islice

import numpy as np

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.energy import Floats
from gaco_fleet.fleet.dispatch.forecast import Start
from gaco_fleet.fleet.dispatch.queue import TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.spots import Spots
from gaco_fleet.planning.live.site import Site

LINGER = 1.0  # seconds that an idle AGV waits for a new task before it leaves to park
LEAST_SEEN = 3  # tasks, before their first stops say where work appears
MOST_PLACES = 32  # the most frequent first stops
DRIVE_SHARE = 0.3  # what a second of the drive to a spot counts, beside one from there to a task
SECOND_CHOICE = 0.3  # how often an AGV is needed although another is parked nearer


class ParkIdleAgvs:
    def __init__(self, queue: TaskQueue, site: Site) -> None:
        self._recent, self._nodes = queue.recent, site.roadmap.tagged("parking")

    def __call__(self, turn: Round) -> None:
        workers = turn.assignments.workers.values()
        idle = [w for w in workers if not (w.assignment or w.view.trouble or w.view.vertex is None)]
        if turn.traffic.paused or not idle or not self._nodes:
            return
        spots = None
        for worker in idle:
            if turn.is_due(worker.retry) and turn.has_come(worker.idle_since + LINGER):
                spots = spots or Spots(turn, charging=False)
                self._park(turn, spots, worker)

    def _park(self, turn: Round, spots: Spots, worker: Worker) -> None:
        """At the best free spot. After each failure, the next one is tried."""
        start, site, agv = turn.forecast.start(worker), turn.site, worker.view.agv
        admitted = (site.vertex_of[n.name] for n in self._nodes if n.admits(agv.name, agv.type))
        free = [
            spot
            for spot in admitted
            if not spots.is_taken(worker, spot)
            if site.travel.reach.leads_in_and_out(start.vertex, spot)
        ]
        if site.base(start.vertex) not in free or not worker.needs_charge:
            free = turn.energy.within_range(start, free, and_on=True)
        if not free:
            return
        costs = np.array(turn.forecast.seconds_to(start, free))
        if not worker.needs_charge:
            costs += self._seconds_to_work(turn, spots, start, free) / DRIVE_SHARE
        ranked = turn.forecast.best_first(start, dict(zip(free, costs.tolist(), strict=True)))
        suitable = (
            spot
            for _, spot in ranked
            if not (spots.in_way(worker, spot) or turn.traffic.is_claimed(worker.name, spot))
        )
        if best := list(islice(suitable, worker.retry.failures + 1)):
            spots.send(worker, best[worker.retry.failures % len(best)])

    def _seconds_to_work(self, turn: Round, spots: Spots, start: Start, free: list[int]) -> Floats:
        """[spot]: how long the next task would wait for the nearest parked AGV, on average."""
        agv, travel = start.worker.view.agv, turn.site.travel
        seen = Counter(
            travel.vertex_of[task.stops[0].node]
            for task in self._recent
            if task.agv in (None, agv.name) and task.type in (None, agv.type)
        )
        if seen.total() < LEAST_SEEN:
            return np.zeros(len(free))
        places, counts = zip(*seen.most_common(MOST_PLACES), strict=True)
        others = (w for w in turn.assignments.workers.values() if w.view.agv.type == agv.type)
        parked = [spots.spot_of(w.assignment) for w in others if w.assignment and w.is_free]
        seconds = travel.seconds([agv] * len(free + parked), free + parked, places)
        seconds[np.isinf(seconds)] = seconds[np.isfinite(seconds)].max(initial=0.0)
        own, covered = seconds[:, : len(free)], seconds[:, len(free) :].min(1, initial=np.inf)
        waits = SECOND_CHOICE * own + (1 - SECOND_CHOICE) * np.minimum(own, covered[:, None])
        mean: Floats = np.average(waits, axis=0, weights=counts)
        return mean
