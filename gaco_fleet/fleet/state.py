"""The state that the fleet manager's parts share."""

from collections.abc import Iterable

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.board import Board
from gaco_fleet.fleet.floor import Floor
from gaco_fleet.fleet.retry import Epoch
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.site import Site
from gaco_fleet.fleet.vehicle import Vehicle
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes
from gaco_fleet.model.task import Task, TaskStatus
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.verify.clearances import ClearanceVerifier


class Fleet:
    def __init__(
        self, roadmap: Roadmap, radii: Iterable[float], settings: Settings, traits: FleetTraits
    ) -> None:
        self.settings, self.traits = settings, traits
        self.site = Site(roadmap, radii, settings.margin, traits.any_line_guided)
        self.floor = Floor(self.site)
        self.verifier = ClearanceVerifier(settings.margin)
        self.board = Board(self.announce)
        self.vehicles: dict[str, Vehicle] = {}
        self.paused = False

        self.changes = Changes()
        self.moved: dict[Vehicle, None] = {}  # whose space changed since the last step
        self.epoch = Epoch()
        self.needs_plan = False
        self.needs_dispatch = False

    def vehicle(self, name: str) -> Vehicle:
        if name not in self.vehicles:
            raise InputError(f'no AGV "{name}"')
        return self.vehicles[name]

    def needs_orders(self, task: Task) -> bool:
        """Whether it is only for AGVs that take orders. A fleet with none leaves actions out."""
        return any(stop.action for stop in task.stops) and self.traits.any_takes_orders

    def announce(self, status: TaskStatus) -> None:
        self.changes.statuses.append(status)

    def warn(self, text: str) -> None:
        self.changes.warnings.append(text)

    def site_changed(self) -> None:
        self.epoch = self.epoch._replace(site=self.epoch.site + 1)
        self.work_changed()

    def work_changed(self) -> None:
        self.epoch = self.epoch._replace(any=self.epoch.any + 1)
        self.needs_plan = self.needs_dispatch = True

    def is_still(self) -> bool:
        """Whether no AGV that can move has anything left to drive."""
        return not any(v.has_moves and not v.trouble for v in self.vehicles.values())
