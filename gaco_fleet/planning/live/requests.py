"""Finding routes to the stops that the last plan does not serve."""

from collections.abc import Sequence
from dataclasses import dataclass

from gaco_fleet.planning.live.deep_search import FULL_DEPTH, IN_JOB, DeepSearch, Moves
from gaco_fleet.planning.search.solver import GROUP_ATTEMPTS, Blocked, Solver

MOST_FAILED_SEARCHES = 3  # quick joint searches in one job, so that it stays short


@dataclass(frozen=True)
class Request:
    """Asks for a route that serves the stops of an AGV's trip."""

    agv: int
    depth: int  # how many of the joint search's efforts to try; with all, AGVs may be stranded
    essential: int  # how many stops are worth a joint search
    moves: Moves = ()  # that a deep search has found
    search_in_job: bool = False  # the job waits for a deep search, and does not hand it back


@dataclass(frozen=True)
class Obstacle:
    """Why a request was not met."""

    stop: int  # which of the trip's
    in_way: Sequence[int] | None  # AGVs that it cannot get past; None if there is no way at all
    search: DeepSearch | None = None  # the rest of the request's depth


class RequestSolver:
    def __init__(self, solver: Solver, names: Sequence[str], seed: int) -> None:
        self._solver, self._names, self._seed = solver, names, seed
        self._failures: list[tuple[Request, Blocked]] = []
        self._failed_searches = 0

    def meet(self, request: Request) -> None:
        """A request that is neither met nor refused is left for the next job."""
        solver, agv = self._solver, request.agv
        served, wanted = solver.group.routes["served"], int(solver.problem.trips["stops"][agv])
        efforts = IN_JOB[: request.depth]
        if served[agv] == wanted or solver.insert(agv, wanted, GROUP_ATTEMPTS // 2):
            return
        while served[agv] < wanted:
            if served[agv] >= request.essential:
                if not solver.insert(agv, int(served[agv]) + 1):
                    return
            elif efforts and self._failed_searches >= MOST_FAILED_SEARCHES:
                return
            elif blocked := solver.serve_next(agv, efforts, may_strand=False):
                if blocked.path and self._use_deep_search(request, blocked):
                    continue
                self._failures.append((request, blocked))
                self._failed_searches += bool(efforts and blocked.path)
                return

    def obstacles(self) -> dict[int, Obstacle]:
        """Call this last, because a deep search starts from the ends of the final routes."""
        solver = self._solver
        return {
            request.agv: Obstacle(
                int(solver.group.routes["served"][request.agv]),
                solver.in_way(request.agv, blocked) if blocked.path else None,
                None if request.search_in_job else self._deep_search(request, blocked),
            )
            for request, blocked in self._failures
        }

    def _deep_search(self, request: Request, blocked: Blocked) -> DeepSearch | None:
        one_way = self._solver.problem.graph.vertices["district"].max() > 0
        may_strand = bool(one_way and request.depth == FULL_DEPTH)
        depth = 0 if blocked.certain else request.depth
        if not blocked.path or not (depth or may_strand):
            return None
        passage = self._solver.passage(request.agv)
        return DeepSearch(passage, self._names, depth, may_strand, self._seed)

    def _use_deep_search(self, request: Request, blocked: Blocked) -> bool:
        """Its moves are used only if they still fit the ends of all routes."""
        found, rows = request.moves, {name: row for row, name in enumerate(self._names)}
        if request.search_in_job and (search := self._deep_search(request, blocked)):
            found = search.run()
        if not found or any(name not in rows for name, _ in found):
            return False
        moves = [(rows[name], arc) for name, arc in found]
        passage = self._solver.passage(request.agv, blocked.path)
        return passage.is_solved_by(moves) and self._solver.append(request.agv, moves)
