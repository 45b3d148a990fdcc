"""What the parts of the fleet manager ask of its next turn."""

from typing import NamedTuple


class Epoch(NamedTuple):
    """Counts of the changes that may have made a blocked trip possible."""

    site: int = 0  # changes to lanes, obstacles and the fleet
    any: int = 0  # those, and changes to what AGVs are doing


class Agenda:
    def __init__(self) -> None:
        self.epoch = Epoch()
        self.needs_plan = False
        self.needs_whole_plan = False  # patches will not do
        self.needs_dispatch = False
        self.warnings: list[str] = []

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def replan_all(self) -> None:
        self.needs_plan = self.needs_whole_plan = True

    def site_changed(self) -> None:
        self.epoch = self.epoch._replace(site=self.epoch.site + 1)
        self.work_changed()
        self.replan_all()

    def work_changed(self) -> None:
        self.epoch = self.epoch._replace(any=self.epoch.any + 1)
        self.needs_plan = self.needs_dispatch = True
