"""The least gap between AGVs' rims, measured from their positions alone."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.model.roadmap import Point

BATCH = 20  # frames measured at once, which spreads numpy's cost for each call


class GapMeter:
    """Takes frames of positions. Between two frames, each AGV is taken to move straight."""

    def __init__(self, radii: Sequence[float]) -> None:
        self._radii = np.array(radii, dtype=np.float64)
        self._frames: list[Sequence[Point]] = []
        self._least = math.inf

    @property
    def least(self) -> float:
        """Negative after a contact, and infinite for fewer than two AGVs."""
        self._measure()
        return self._least

    def add(self, positions: Sequence[Point]) -> None:
        self._frames.append(positions)
        if len(self._frames) >= BATCH:
            self._measure()

    def restart(self, radii: Sequence[float]) -> None:
        """Join the next frame to no earlier one, as when the fleet changes."""
        self._measure()
        self._radii, self._frames = np.array(radii, dtype=np.float64), []

    def _measure(self) -> None:
        frames, self._frames = self._frames, self._frames[-1:]
        if not frames or len(self._radii) < 2:
            return
        tracks = np.array(frames, dtype=np.float64)
        tree = cKDTree(tracks[0])
        bound = self._least if self._least < math.inf else tree.query(tracks[0], 2)[0][:, 1].min()
        travel = np.hypot(*(tracks - tracks[0]).T).max()
        reach = bound + 2 * (self._radii.max() + travel) + 1e-9
        first, second = tree.query_pairs(reach, output_type="ndarray").T
        apart = tracks[:, first] - tracks[:, second]
        drift = np.diff(apart, axis=0, append=apart[-1:])
        shares = -(apart * drift).sum(2) / np.maximum((drift * drift).sum(2), 1e-18)
        nearest = apart + np.clip(shares, 0, 1)[..., None] * drift
        gaps = np.hypot(nearest[..., 0], nearest[..., 1]) - self._radii[first] - self._radii[second]
        self._least = float(gaps.min(initial=self._least))
