"""The dispatch rule that shares out the chargers. The lowest battery goes first."""

import math

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.battery_rule import critical_level, working_level
from gaco_fleet.fleet.dispatch.forecast import STUCK, Start
from gaco_fleet.fleet.dispatch.parking_rule import LINGER
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.spots import Spots
from gaco_fleet.fleet.settings import Settings

LAPSE = 20.0  # seconds of trouble after which an AGV loses the charger that it was sent to
LONG_IDLE = 30.0  # seconds, after which an AGV tops up a battery that is good enough for work
LONG_WAIT = 60.0  # seconds; an AGV that is held up for so long leaves its charger to another
LOWER, MUCH_LOWER = 0.05, 0.3  # differences of charge for which an AGV gives up its charger
UNKNOWN_CHARGING = 3600.0  # seconds that are counted for a charge without a `charge_time`


class SendToChargers:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stranded: set[str] = set()  # AGVs that were said to be too flat for any charger

    def __call__(self, turn: Round) -> None:
        workers = [w for w in turn.assignments.workers.values() if w.battery.level is not None]
        if turn.traffic.paused or not workers:
            return
        spots = Spots(turn, charging=True)
        for worker in workers:
            work = worker.assignment
            if work and work.charges and self._has_ended(turn, worker, spots.spot_of(work)):
                spots.release(worker)
        queues: dict[int, float] = {}  # by charger: when those that wait for it will be done
        wanting = (worker for worker in workers if self._wants_charger(turn, worker))
        for worker in sorted(wanting, key=lambda worker: _place_in_line(turn, worker)):
            self._send(turn, spots, worker, queues)

    def _has_ended(self, turn: Round, worker: Worker, spot: int) -> bool:
        """Whether an AGV is full, or cannot come to its charger, or could not leave it again."""
        here, need = worker.view.vertex, worker.battery.need
        if need is None and _level(worker) >= worker.battery.full:
            return True
        if need and need.chargers and spot not in need.chargers:
            return True
        if turn.is_on_charger(worker):
            return False
        if worker.view.trouble:
            return worker.view.trouble == "paused" or turn.has_come(worker.troubled_since + LAPSE)
        return here is not None and spot not in turn.energy.chargers(worker, here)

    def _wants_charger(self, turn: Round, worker: Worker) -> bool:
        work, view = worker.assignment, worker.view
        if worker.task or view.trouble or view.vertex is None or (work and work.charges):
            return False
        wants = worker.needs_charge or self._wants_top_up(turn, worker, view.vertex)
        return wants and turn.is_due(worker.charge_retry)

    def _wants_top_up(self, turn: Round, worker: Worker, here: int) -> bool:
        """Not if the way back to its parking spot would use it up again."""
        level, energy = _level(worker), turn.energy
        if level >= min(self._settings.battery_full, worker.battery.full):
            return False
        if not (energy.chargers(worker, here) and _may_try_again(turn, worker.charge_retry)):
            return False
        if level < working_level(self._settings):
            return turn.has_come(worker.idle_since + LINGER)
        if parking := worker.assignment:
            spot = turn.site.vertex_of[parking.stops[0].node]
            if not energy.gains_by_charging(worker, here, spot):
                return False
        return turn.has_come(worker.idle_since + LONG_IDLE)

    def _send(self, turn: Round, spots: Spots, worker: Worker, queues: dict[int, float]) -> None:
        """To the charger at which it can begin first. If that is still in use, it waits."""
        start, options = turn.forecast.start(worker), []
        chargers = self._chargers(turn, start)
        if not worker.needs_charge:
            chargers = [s for s in chargers if all(_tops_up(w) for w in spots.in_way(worker, s))]
        costs = dict(zip(chargers, turn.forecast.seconds_to(start, chargers), strict=True))
        for arrival, spot in turn.forecast.best_first(start, costs):
            others = spots.in_way(worker, spot)
            staying = [w for w in others if not self._gives_way(turn, w, worker, spot, arrival)]
            if worker.needs_charge or not staying:
                ends = max([queues.get(spot, 0.0), *map(_charging_left, staying)])
                options.append((max(arrival, ends), bool(staying), spot, others))
                if sum(not waits for _, waits, _, _ in options) > worker.charge_retry.failures:
                    break
        if not options:
            return
        options.sort(key=lambda option: option[:3])
        begins, waits, spot, others = options[worker.charge_retry.failures % len(options)]
        queues[spot] = begins + _charging_left(worker)
        if not waits:
            for other in others:
                spots.release(other)
            spots.send(worker, spot)
            turn.agenda.needs_dispatch = True  # for the rules that come before this one

    def _chargers(self, turn: Round, start: Start) -> list[int]:
        """An AGV that would run flat on the way stays where it is, so that it blocks no lane."""
        worker, need = start.worker, start.worker.battery.need
        usable = turn.energy.chargers(worker, start.vertex)
        chargers = turn.energy.within_range(start, usable, and_on=False)
        if chargers or not usable:
            self._stranded.discard(worker.name)
        elif not worker.battery.range_is_sure:
            chargers = list(usable)
        elif worker.name not in self._stranded:
            self._stranded.add(worker.name)
            turn.agenda.warn(f"{worker.name} has too little charge to reach a charger; it stays")
        if need and need.chargers:
            chargers = [spot for spot in chargers if spot in need.chargers]
        return [spot for spot in chargers if not turn.traffic.is_claimed(worker.name, spot)]

    def _gives_way(
        self, turn: Round, holder: Worker, worker: Worker, spot: int, arrival: float
    ) -> bool:
        """Whether the AGV that has a charger leaves it to one that could be there at `arrival`."""
        need, lead = holder.battery.need, _level(holder) - _level(worker)
        if holder.view.trouble or holder.view.vertex is None:
            return False
        if need is None or worker.battery.need is None:
            return need is None and (worker.needs_charge or lead >= MUCH_LOWER)
        if turn.base_of(holder) == spot:
            can_work = need.cause == "low" and _level(holder) >= working_level(self._settings)
            return can_work and _level(worker) < critical_level(self._settings)
        start = turn.forecast.start(holder)
        wait = turn.forecast.wait(start, spot).seconds
        holder_arrives = turn.forecast.seconds_to(start, [spot])[0] + wait
        is_held_up = wait >= LONG_WAIT and holder_arrives >= arrival + LONG_WAIT
        return is_held_up or (lead >= LOWER and arrival <= holder_arrives)


def _place_in_line(turn: Round, worker: Worker) -> tuple[bool, float, float]:
    """Where AGVs wait in one-way lanes, the nearest weak one goes first.

    One that came from behind would push it past the charger, and once more round the site.
    """
    here, energy, way = worker.view.vertex, turn.energy, math.inf
    if here is not None and energy.has_no_room and energy.is_weak(worker, here):
        way = turn.site.travel.metres([here], energy.chargers(worker, here)).min()
    return not worker.needs_charge, way, _level(worker)


def _may_try_again(turn: Round, retry: Retry) -> bool:
    """Topping up is not worth a deep search, so it starts afresh once the site has changed."""
    if retry.failed_in.site != turn.agenda.epoch.site:
        retry.succeed()
    return not retry.failures


def _level(worker: Worker) -> float:
    return worker.battery.level or 0.0


def _tops_up(worker: Worker) -> bool:
    return not (worker.needs_charge or worker.view.trouble)


def _charging_left(worker: Worker) -> float:
    need, charge_time = worker.battery.need, worker.view.agv.charge_time
    if worker.view.trouble or charge_time is None:
        return UNKNOWN_CHARGING + STUCK * bool(worker.view.trouble)
    return max(need.level - _level(worker), 0.0) * charge_time if need else 0.0
