"""Which actions an AGV must be able to do for a task."""

from collections.abc import Iterable
from functools import cached_property

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.traffic_view import AgvView
from gaco_fleet.model.task import LOAD_ACTIONS, Stop
from gaco_fleet.model.traits import FleetTraits


class ActionNeeds:
    """A fleet in which no AGV does actions leaves out pick and drop. It holds for one round."""

    def __init__(self, workers: Iterable[Worker], traits: FleetTraits) -> None:
        self._workers, self._traits = workers, traits

    def among(self, actions: frozenset[str]) -> frozenset[str]:
        """Those of a task's actions that must be done."""
        return actions if not actions or self._any_does_actions else actions - LOAD_ACTIONS

    @cached_property
    def _any_does_actions(self) -> bool:
        views = (worker.view for worker in self._workers)
        return self._traits.any_takes_orders or any(v.traits.does_actions(v.agv) for v in views)


def actions_of(stops: Iterable[Stop]) -> frozenset[str]:
    return frozenset(stop.action for stop in stops if stop.action)


def lacking(view: AgvView, actions: Iterable[str]) -> list[str]:
    """Those of the actions that the AGV cannot do."""
    return [action for action in actions if not view.traits.does(view.agv, action)]


def in_words(actions: Iterable[str]) -> str:
    return " and ".join(map(quoted, sorted(actions)))
