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
    # Seconds after `created`, as they were sent. After a restart, the task has only what is left.
    release: float = 0.0
    deadline: float | None = None

    @property
    def wait(self) -> float | None:
        """Seconds from its arrival or release until it first had an AGV."""
        return self._since_release(self.started)

    @property
    def lead_time(self) -> float | None:
        """Seconds from its arrival or release until its end."""
        return self._since_release(self.ended)

    def _since_release(self, moment: float | None) -> float | None:
        if moment is None or self.created is None:
            return None
        return max(moment - self.created - self.release, 0.0)
