"""Who will stay at which charger or parking spot."""

from gaco_fleet.fleet.dispatch.assignments import Assignment, Worker
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.model.task import Stop


class Spots:
    """It holds for one rule in one round. Charging goes before parking."""

    def __init__(self, turn: Round, charging: bool) -> None:
        self._turn, self._site, self._charging = turn, turn.site, charging
        self._stayers: dict[int, Worker] = {}
        for worker in turn.assignments.workers.values():
            view, work = worker.view, worker.assignment
            if work is not None and (work.charges or (work.kind == "park" and not charging)):
                self._stayers.setdefault(self.spot_of(work), worker)
            if view.vertex is not None and view.trouble:
                self._stayers[view.vertex] = worker
            elif view.destination is not None and work is None and not charging:
                self._stayers.setdefault(view.destination, worker)

    def spot_of(self, assignment: Assignment) -> int:
        return self._site.vertex_of[assignment.stops[0].node]

    def is_taken(self, worker: Worker, spot: int) -> bool:
        """A quick test, before `in_way`."""
        return self._stayers.get(spot, worker) is not worker

    def in_way(self, worker: Worker, spot: int) -> list[Worker]:
        """The other AGVs that will stay at a spot, or too near it."""
        near = ((self._stayers.get(place), room) for place, room in self._site.conflicts_of(spot))
        return [
            other
            for other, room in near
            if other and other is not worker and room < worker.view.radius + other.view.radius
        ]

    def send(self, worker: Worker, spot: int) -> None:
        self.release(worker)
        self._stayers[spot], stop = worker, Stop(str(self._site.point(spot).node))
        if self._charging:
            work = Assignment("charge", (stop,), worker.charge_retry)
        else:
            work = Assignment("park", (stop,), worker.retry)
        self._turn.assignments.give(worker, work, self._turn.now)

    def release(self, worker: Worker) -> None:
        if (work := worker.assignment) is not None:
            if self._stayers.get(self.spot_of(work)) is worker:
                del self._stayers[self.spot_of(work)]
            self._turn.assignments.give(worker, None, self._turn.now)
