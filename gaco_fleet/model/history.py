"""When things happened to a task. The journal keeps this, and all times are Unix times."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tenure:
    """A time for which a task was active on one AGV. `until` is None while it still is."""

    agv: str
    since: float | None
    until: float | None


@dataclass(frozen=True)
class TaskHistory:
    created: float | None = None
    started: float | None = None  # when it first became active
    ended: float | None = None
    agvs: tuple[Tenure, ...] = ()  # the latest ones, oldest first

    def since_release(self, moment: float | None, release: float) -> float | None:
        """Seconds until `moment` from when the task could start, `release` after its creation."""
        if moment is None or self.created is None:
            return None
        return max(moment - self.created - release, 0.0)
