"""What the fleet manager must remember of a battery across a restart."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BatteryRecord:
    """The range is learned from `metres` of driving, which took `used` of a full charge."""

    agv: str
    metres: float = 0.0
    used: float = 0.0
    until: float | None = None  # the charge that an operator has ordered
