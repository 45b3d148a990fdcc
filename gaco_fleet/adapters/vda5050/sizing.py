"""The size of an AGV that the scenario gives none, from its factsheet."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from shapely.geometry import MultiPoint

from gaco_fleet.adapters.vda5050.state import Factsheet
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.scenario.footprint import LEAST_AREA, MAX_CORNERS, MAX_REACH

WAIT = 3.0  # seconds after its first state, for which an AGV waits for its factsheet
_SAFETY_FIELD = re.compile(r"safety|field|protect|warn|schutz|feld", re.I)


class Sizing:
    """While the AGV has a `fault`, it is cleared no further. It changes its size once it stands."""

    def __init__(self, reshape: Callable[[Agv], None], warn: Callable[[str], None]) -> None:
        self._reshape, self._warn = reshape, warn
        self.fault = ""
        self.is_waiting = False
        self._has_waited = False
        self._first_state_at = math.inf
        self._wanted: Agv | None = None
        self._asked: Agv | None = None

    def take_factsheet(self, agv: Agv, factsheet: Factsheet) -> None:
        """Raises InputError if its size cannot be right."""
        wanted = sized(agv, factsheet)
        if wanted is not None and wanted not in (agv, self._wanted) and not wanted.footprint:
            self._warn(f"gets a radius of {wanted.radius:g} m from its factsheet")
        self._wanted = wanted or self._wanted

    def step(self, agv: Agv, has_state: bool, stands: bool, now: float) -> None:
        if has_state:
            self._first_state_at = min(self._first_state_at, now)
        lacks_size = self._wanted is None and (agv.footprint, agv.radius) == (None, Agv.radius)
        self.is_waiting = has_state and lacks_size and not self._has_waited
        if self.is_waiting and now - self._first_state_at > WAIT:
            self.is_waiting, self._has_waited = False, True
            self._warn(
                f"has no size in the scenario or in a factsheet, so its radius is {agv.radius:g} m"
            )
        self.fault = "waits for its factsheet" * self.is_waiting
        if self._wanted not in (None, agv):
            self.fault = "waits for the size in its factsheet to be planned"
            if stands and self._wanted and self._asked != self._wanted:
                self._asked = self._wanted
                self._reshape(self._wanted)


def sized(agv: Agv, factsheet: Factsheet) -> Agv | None:
    """The AGV with the hull of its envelopes, or else as a disc. None if the factsheet has no size.

    Length and width give no footprint, since they do not tell about which point the AGV turns.
    """
    bodies = (points for name, points in factsheet.envelopes if not _SAFETY_FIELD.search(name))
    corners = [corner for points in bodies for corner in points]
    half_diagonal = math.hypot(factsheet.length, factsheet.width) / 2
    reach = max((math.hypot(*corner) for corner in corners), default=half_diagonal)
    if reach > MAX_REACH:
        raise InputError(f"the AGV would reach {reach:.4g} m from its centre; is that in metres?")
    if not corners and min(factsheet.length, factsheet.width) <= 0:
        return None
    if not corners or (agv.loaded and agv.loaded.radius):  # a load cannot turn it into a disc
        return replace(agv, footprint=None, radius=math.ceil(reach * 1000) / 1000)
    hull = MultiPoint(corners).convex_hull
    if hull.area < LEAST_AREA:
        raise InputError("its envelopes have no area")
    if len(hull.exterior.coords) > MAX_CORNERS + 1:
        hull = hull.envelope
    return replace(agv, footprint=tuple((x, y) for x, y in hull.exterior.coords[:-1]))
