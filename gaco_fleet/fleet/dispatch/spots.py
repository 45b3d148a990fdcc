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
                for vertex in self._vertices(worker, self.spot_of(work)):
                    self._stayers.setdefault(vertex, worker)
            if view.vertex is not None and view.trouble:
                self._stayers |= dict.fromkeys(self._vertices(worker, view.vertex), worker)
            elif view.destination is not None and work is None and not charging:
                for vertex in self._vertices(worker, view.destination):
                    self._stayers.setdefault(vertex, worker)

    def spot_of(self, assignment: Assignment) -> int:
        return self._site.vertex_of[assignment.stops[0].node]

    def is_taken(self, worker: Worker, spot: int) -> bool:
        """A quick test, before `in_way`."""
        return self._stayers.get(spot, worker) is not worker

    def in_way(self, worker: Worker, spot: int) -> list[Worker]:
        """The other AGVs that will stay at a spot, or too near it."""
        conflicts = self._site.conflicts_of(self._vertices(worker, spot)[1])
        near = ((self._stayers.get(place), room) for place, room in conflicts)
        found = (
            other
            for other, room in near
            if other and other is not worker and room < worker.view.radius + other.view.radius
        )
        return list(dict.fromkeys(found))

    def send(self, worker: Worker, spot: int) -> None:
        self.release(worker)
        self._stayers |= dict.fromkeys(self._vertices(worker, spot), worker)
        stop = Stop(str(self._site.point(spot).node))
        if self._charging:
            work = Assignment("charge", (stop,), worker.charge_retry)
        else:
            work = Assignment("park", (stop,), worker.retry)
        self._turn.assignments.give(worker, work, self._turn.now)

    def release(self, worker: Worker) -> None:
        if (work := worker.assignment) is not None:
            for vertex in self._vertices(worker, self.spot_of(work)):
                if self._stayers.get(vertex) is worker:
                    del self._stayers[vertex]
            self._turn.assignments.give(worker, None, self._turn.now)

    def _vertices(self, worker: Worker, vertex: int) -> tuple[int, int]:
        """Where an AGV stays: in layer 0, and in its own layer."""
        view = worker.view
        return self._site.base(vertex), self._site.travel.start_at(view.agv, vertex, view.loaded)
