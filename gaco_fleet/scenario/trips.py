"""What benchmark files share: a list of trips, of which the first few are taken."""

from gaco_fleet.maps.options import DEFAULT_RADIUS, MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.model import Scenario


def first_trips(trips: list[Value], count: int | None, document: Value) -> list[Value]:
    if count is None or count > len(trips):
        raise document.error(f"has {len(trips)} trips; say how many of them to take with --agvs")
    return trips[:count]


def trip_scenario(
    roadmap: Roadmap, trips: list[tuple[Value, str, str]], options: MapOptions, model: str
) -> Scenario:
    """An AGV and its task for each trip: where it is written, its start and its goal."""
    agvs: dict[str, Agv] = {}
    tasks = []
    for index, (written, start, goal) in enumerate(trips):
        if start in agvs:
            raise written.error(f"{agvs[start].name} has the same start")
        agvs[start] = Agv(f"agv{index}", start, radius=options.radius or DEFAULT_RADIUS)
        tasks.append(Task(f"t{index}", (Stop(goal),), agv=agvs[start].name))
    rules = ModelOptions(margin=options.gap)
    return Scenario(roadmap, tuple(agvs.values()), tuple(tasks), model_options=rules, model=model)
