"""The least gap between AGVs' rims, measured from their positions alone."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.model.roadmap import Point

# Frames are measured in batches, which spreads NumPy's cost for each call.
LEAST_FRAMES = 20
LEAST_POSITIONS = 600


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
        if len(self._frames) >= max(LEAST_FRAMES, LEAST_POSITIONS / (len(positions) + 1)):
            self._measure()

    def restart(self, radii: Sequence[float]) -> None:
        """Join the next frame to no earlier one, as when the fleet changes."""
        self._measure()
        self._radii, self._frames = np.array(radii, dtype=np.float64), []

    def _measure(self) -> None:
        frames, self._frames = self._frames, self._frames[-1:]
        if not frames or len(self._radii) < 2:
            return
        numbers = chain.from_iterable(chain.from_iterable(frames))
        tracks = np.fromiter(numbers, np.float64).reshape(len(frames), -1, 2)
        tree = cKDTree(tracks[0])
        bound = self._least if self._least < math.inf else tree.query(tracks[0], 2)[0][:, 1].min()
        travel = np.hypot(*(tracks - tracks[0]).T).max()
        reach = bound + 2 * (self._radii.max() + travel) + 1e-9
        first, second = tree.query_pairs(reach, output_type="ndarray").T
        points = tracks[..., 0] + 1j * tracks[..., 1]
        apart = points[:, first] - points[:, second]
        drift = np.diff(apart, axis=0, append=apart[-1:])
        shares = -(apart * drift.conj()).real / np.maximum((drift * drift.conj()).real, 1e-18)
        nearest = np.abs(apart + np.clip(shares, 0, 1) * drift).min(0)
        gaps = nearest - self._radii[first] - self._radii[second]
        self._least = float(gaps.min(initial=self._least))
