"""The dispatch rule that decides which AGVs must charge before they take another task."""

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.battery import ChargeNeed
from gaco_fleet.fleet.dispatch.energy import Energy, is_limited
from gaco_fleet.fleet.dispatch.queue import TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.settings import Settings

LOOK_AGAIN = 2.0  # seconds, for an AGV that has its charge but is not yet at its charger
NOTICED = 0.02  # a change of charge that is worth a round of dispatch
STAGNANT = 600.0  # seconds on a charger without a gain, after which a battery counts as full


def critical_level(settings: Settings) -> float:
    return settings.battery_low / 4


def working_level(settings: Settings) -> float:
    """The charge with which an AGV may leave a charger early."""
    return (settings.battery_low + settings.battery_full) / 2


class WatchBatteries:
    def __init__(
        self, queue: TaskQueue, energy: Energy, settings: Settings, agenda: Agenda
    ) -> None:
        self._queue, self._energy, self._settings, self._agenda = queue, energy, settings, agenda
        self._noticed: dict[str, float] = {}  # by AGV: the charge that last asked for a round
        self._gained: dict[str, tuple[float, float]] = {}  # by AGV: its last gain, and when
        self._warned: set[str] = set()
        self.has_new_records = False  # whoever stores them resets it

    def note_level(self, worker: Worker, level: float) -> None:
        battery, view, before = worker.battery, worker.view, worker.battery.level
        is_driving = view.metres_cleared > 0 and not view.trouble
        self.has_new_records |= battery.report(level, view.point, is_driving)
        if level == before:
            return
        marks = self._settings.battery_low, battery.full, battery.need.level if battery.need else 0
        crossed = before is None or any((before < mark) != (level < mark) for mark in marks)
        if crossed or abs(level - self._noticed[worker.name]) >= NOTICED:
            self._noticed[worker.name], self._agenda.needs_dispatch = level, True

    def order_charge(self, worker: Worker, until: float) -> None:
        """A level that the AGV already has only ends an earlier order."""
        here, level = worker.view.vertex, worker.battery.level
        if level is None and until:
            raise InputError(f"{worker.name} has reported no charge")
        if (level or 0.0) >= until:
            self._set_need(worker, None)
        elif here is None or self._energy.chargers(worker, here):
            self._set_need(worker, ChargeNeed(until, "command"))
        else:
            raise InputError(f"there is no charger that {worker.name} can reach, use and leave")

    def __call__(self, turn: Round) -> None:
        everyone = turn.assignments.workers.values()
        levels = {w: level for w in everyone if (level := w.battery.level) is not None}
        for worker, level in levels.items():
            if worker.view.vertex is not None:
                self._notice_stagnation(turn, worker, level)
                self._update_need(turn, worker, level)
            if worker.is_unloaded and self._must_give_up(turn, worker, level):
                turn.assignments.take_back(worker, f"{worker.name} must charge first", turn.now)
        if levels and not turn.traffic.paused:
            self._keep_fleet_working(turn, levels)

    def _update_need(self, turn: Round, worker: Worker, level: float) -> None:
        battery, need = worker.battery, worker.battery.need
        if need and (_is_met(turn, worker, need, level) or self._is_void(turn, worker, need)):
            self._set_need(worker, None)
        # If another AGV takes the task that it charges for, the next is likely to need as much.
        charges_on = need and need.task and level < working_level(self._settings)
        if not (charges_on or self._is_low(worker, level)):
            self._warned.discard(worker.name)
        elif battery.need is None and self._can_charge(turn, worker):
            self._set_need(worker, ChargeNeed(self._settings.battery_full, "low"))
        elif battery.need is None and worker.name not in self._warned:
            self._warned.add(worker.name)
            self._agenda.warn(
                f"{worker.name} is low on charge, but no charger can be reached; it works on"
            )

    def _is_low(self, worker: Worker, level: float) -> bool:
        """Also above `battery_low`, if an idle AGV could be pushed out of reach of the chargers."""
        if level < self._settings.battery_low:
            return True
        here, is_sinking = worker.view.vertex, level < working_level(self._settings)
        if here is None or worker.task or not (is_sinking and self._energy.has_no_room):
            return False
        return self._energy.is_weak(worker, here)

    def _is_void(self, turn: Round, worker: Worker, need: ChargeNeed) -> bool:
        if need.task is None or worker.view.vertex is None:
            return not self._can_charge(turn, worker)
        task = self._queue.open.get(need.task)
        usable = self._energy.chargers(worker, worker.view.vertex)
        return task is None or task.assignee is not None or need.chargers.isdisjoint(usable)

    def _can_charge(self, turn: Round, worker: Worker) -> bool:
        """An AGV that is nearly flat also waits for a closed lane to a charger."""
        here = worker.view.vertex
        assert here is not None
        if turn.is_on_charger(worker):
            return True
        is_critical = (worker.battery.level or 0.0) < critical_level(self._settings)
        reach = turn.site.reach_when_open if is_critical else None
        return bool(turn.energy.chargers(worker, here, reach))

    def _must_give_up(self, turn: Round, worker: Worker, level: float) -> bool:
        """Whether an unloaded AGV has too little charge to start its task."""
        task, need = worker.task, worker.battery.need
        assert task is not None
        if need and need.cause == "command":
            return True
        if worker.battery.range_is_sure:
            tour = task.tour(turn.site.travel)
            return not (tour.gap or turn.energy.can_finish(turn.forecast.start(worker), tour))
        return bool(need) and (task.task.agv is None or level < critical_level(self._settings))

    def _notice_stagnation(self, turn: Round, worker: Worker, level: float) -> None:
        """A battery that stops gaining above `battery_full` is as full as it gets."""
        work, battery = worker.assignment, worker.battery
        if not (work and work.charges and self._settings.battery_full <= level < battery.full):
            self._gained.pop(worker.name, None)
            return
        best, since = self._gained.setdefault(worker.name, (level, turn.now))
        if level > best or not turn.is_on_charger(worker):
            _, since = self._gained[worker.name] = level, turn.now
        if turn.now >= since + STAGNANT:
            battery.full = level
        elif not worker.view.trouble:
            turn.wake_at(since + STAGNANT)

    def _keep_fleet_working(self, turn: Round, levels: dict[Worker, float]) -> None:
        """While tasks wait, AGVs charge by turns, so that they are not all low together."""
        enough, fleet = working_level(self._settings), len(turn.assignments.workers)
        away = [worker for worker in levels if worker.needs_charge and not worker.task]
        spare = max(int((1 - self._settings.working_share) * fleet + 1e-9), 1) - len(away)
        if spare < 0 and not self._energy.has_no_room and self._backlog(turn, 1):
            low = (w for w in away if w.battery.need and w.battery.need.cause == "low")
            ready = sorted((w for w in low if levels[w] >= enough), key=levels.__getitem__)
            for worker in ready[spare:]:
                self._set_need(worker, None)
        elif spare > 0:
            sinking = [w for w in levels if levels[w] < enough and is_limited(w)]
            lowest = min((w for w in sinking if w.is_free), key=levels.__getitem__, default=None)
            if lowest and lowest.view.vertex is not None and self._backlog(turn, 2 * fleet):
                chargers = len(turn.energy.chargers(lowest, lowest.view.vertex))
                if sum(worker.needs_charge for worker in levels) < chargers < len(sinking):
                    self._set_need(lowest, ChargeNeed(self._settings.battery_full, "low"))

    def _backlog(self, turn: Round, count: int) -> bool:
        """Whether so many tasks wait for an AGV."""
        tasks = self._queue.open.values()
        ready = (
            t for t in tasks if t.assignee is None and t.released <= turn.now and not t.awaited
        )
        return any(found >= count for found, _ in enumerate(ready, 1))

    def _set_need(self, worker: Worker, need: ChargeNeed | None) -> None:
        record, worker.battery.need = worker.battery.record, need
        self.has_new_records |= worker.battery.record != record
        self._agenda.work_changed()


def _is_met(turn: Round, worker: Worker, need: ChargeNeed, level: float) -> bool:
    """The charge for a task was worked out from the charger, so it counts only there."""
    if level < min(need.level, worker.battery.full):
        return False
    is_there = turn.base_of(worker) in need.chargers and not worker.view.metres_cleared
    if need.task is None or is_there:
        return True
    if worker.assignment and not worker.view.trouble:
        turn.wake_at(turn.now + LOOK_AGAIN)
    return False
