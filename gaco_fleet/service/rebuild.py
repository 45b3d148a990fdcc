"""A new manager in place of a running one, for another map, other settings or a new shape of AGV.

The planner's numbers for the parts of a site never change. So the new manager starts as after a
restart, from space that is held as geometry. Then it takes over what a restart would lose.
"""

from dataclasses import dataclass, replace

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import BuildingManager, manager_class
from gaco_fleet.fleet.manager import FleetManager, build_site
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.maps.changes import MapChange
from gaco_fleet.maps.outline import Outline
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Command
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.site import Site


@dataclass(frozen=True)
class Blueprint:
    """All that a manager is built from."""

    roadmap: Roadmap
    agvs: tuple[Agv, ...]
    settings: Settings
    traits: FleetTraits

    @classmethod
    def of(cls, manager: FleetManager) -> "Blueprint":
        return cls(manager.roadmap, manager.agvs, manager.settings, manager.traits)


@dataclass(frozen=True)
class Rebuild:
    """The slow part of a rebuild. It can be prepared on any thread, while the fleet drives."""

    blueprint: Blueprint
    site: Site
    change: MapChange | None

    @classmethod
    def prepare(cls, blueprint: Blueprint, change: MapChange | None = None) -> "Rebuild":
        roadmap, agvs = blueprint.roadmap, blueprint.agvs
        return cls(
            blueprint, build_site(roadmap, agvs, blueprint.settings, blueprint.traits), change
        )

    @classmethod
    def for_map(cls, blueprint: Blueprint, roadmap: Roadmap) -> "Rebuild | None":
        """None if the map has not changed."""
        change = MapChange(Outline.of(blueprint.roadmap), Outline.of(roadmap))
        if change.new.frame != change.old.frame:
            frames = f"{quoted(change.new.frame)}, and poses come in {quoted(change.old.frame)}"
            raise InputError(f"the new map's frame is {frames}; that change needs a restart")
        if not change.description:
            return None
        return cls.prepare(replace(blueprint, roadmap=roadmap), change)

    def successor(self, old: FleetManager, now: float) -> FleetManager:
        """Raises InputError if the fleet cannot change to the map now. `old` then goes on."""
        plan, saved, warnings = self.blueprint, old.saved(now), list[str]()
        if self.change:
            _check_devices(old, plan.roadmap)
            saved, warnings = self.change.applied_to(saved)
            warnings.insert(0, f"the map has changed: {'; '.join(self.change.description)}")
        saved = replace(saved, controls=replace(saved.controls, agvs=plan.agvs))
        manager = manager_class(plan.roadmap)
        new = manager(plan.roadmap, plan.agvs, plan.settings, saved, plan.traits, self.site)
        new.take_over(old, warnings, now)
        return new


def obeyed(manager: FleetManager, command: Command, now: float) -> FleetManager:
    """Give a command, and return the manager to go on with. Raises InputError if it is refused.

    An AGV of a new kind is in the fleet when this returns, so that a task can name it at once.
    """
    new = command.agv if isinstance(command, AddAgv) else None
    if new and not manager.can_take(new) and all(agv.name != new.name for agv in manager.agvs):
        blueprint = replace(Blueprint.of(manager), agvs=(*manager.agvs, new))
        return Rebuild.prepare(blueprint).successor(manager, now)
    manager.command(command, now)
    return manager


def _check_devices(old: FleetManager, roadmap: Roadmap) -> None:
    """Nobody would hold a device that has left the map, nor let it go."""
    for status in old.device_statuses() if isinstance(old, BuildingManager) else ():
        if status.agv and status.device not in roadmap.devices:
            raise InputError(
                f"{quoted(status.device)} is not on the new map, and is held for {status.agv}; "
                "reload when no AGV needs it"
            )
