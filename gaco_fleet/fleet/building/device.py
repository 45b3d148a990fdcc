"""One door or lift: what it is asked, what it has answered, and whether it can be counted on."""

import math

from gaco_fleet.common.text import quoted
from gaco_fleet.model.devices import DeviceRequest, DeviceState, Gate
from gaco_fleet.model.roadmap import Door, Lift, Roadmap

REPEAT = 0.9  # seconds between requests, so that one arrives every second
FRESH = 2.5  # seconds for which a report is believed
SILENT = 5.0  # seconds without a report after which a device is avoided
PATIENCE = 30.0  # seconds, beyond its own, within which it must open
REST = 15.0  # seconds for which a device that did not open is left alone, before the next try
CLOSING = 2.0  # seconds after we let go, in which it may still report open although it closes
LEAST_RELEASES, MOST_RELEASES = 3, 30  # how often it is let go; beyond the least, while it is open


class Device:
    def __init__(self, device: Door | Lift, roadmap: Roadmap, restarted: bool) -> None:
        """After a restart it may still be held. At a first start it is let go only if open."""
        self.name, self.is_lift = device.name, isinstance(device, Lift)
        self.title = f"{'lift' if self.is_lift else 'door'} {quoted(device.name)}"
        cabins = device.nodes if isinstance(device, Lift) else ()
        self.levels = [roadmap.nodes[name].level for name in cabins]
        self.state: DeviceState | None = None
        self.wanted: Gate | None = None
        self.failed: Gate | None = None  # what it did not open, and has not opened since
        self._seconds = device.seconds
        self._heard_at = self._asked_at = self._sent_at = self._failed_at = -math.inf
        self._due = self._silent_at = math.inf
        self._withdrawn: dict[Gate, float] = {}  # when each gate was last given up
        self._releases = 0 if restarted else LEAST_RELEASES  # since it was last wanted
        self._last_level: str | None = None

    def report(self, state: DeviceState, now: float) -> None:
        self.state, self._heard_at, self._silent_at = state, now, now + SILENT

    def note_absence(self, seconds: float) -> None:
        """It is not the device's fault if we could neither ask nor listen for so long."""
        self._silent_at, self._due = self._silent_at + seconds, self._due + seconds

    def seconds_to_open(self, gate: Gate) -> float:
        """The longest way counts for a lift that has not said where it is."""
        if not self.is_lift:
            return self._seconds
        here, there = self.state.level if self.state else None, self.levels.index(gate.level)
        starts = [self.levels.index(here)] if here in self.levels else [0, len(self.levels) - 1]
        return self._seconds * max(abs(start - there) for start in starts)

    def open_gate(self, now: float) -> Gate | None:
        """What it says is open, whether or not that was asked for."""
        state = self.state
        if state is None or not state.open or now - self._heard_at > FRESH:
            return None
        if not self.is_lift:
            return Gate(self.name)
        return Gate(self.name, state.level) if state.level in self.levels else None

    def is_open_for_us(self, now: float) -> bool:
        """Whether it has answered the present request. A report from before that is no answer."""
        gate = self.wanted
        if gate is None or gate != self.open_gate(now):
            return False
        return self._heard_at > max(self._asked_at, self._withdrawn.get(gate, -math.inf) + CLOSING)

    @property
    def has_news(self) -> bool:
        """Whether what is wanted of it has changed since the last request."""
        return self._sent_at < self._asked_at

    @property
    def has_fault(self) -> bool:
        return self.state is not None and bool(self.state.fault)

    def problem(self, now: float) -> str:
        """Why it is avoided, as a sentence. Empty if it can be counted on."""
        if now > self._silent_at:
            return f"{self.title} {'has gone silent' if self.state else 'has not reported'}"
        if self.state and self.state.fault:
            return f"{self.title} reports a fault: {self.state.fault}"
        if self.failed:
            where = f" at {quoted(self.failed.level)}" if self.failed.level else ""
            return f"{self.title} does not open{where}"
        return ""

    def watch(self, now: float) -> None:
        """Judge its answer to the present request."""
        self._silent_at = min(self._silent_at, now + SILENT)
        if self.is_open_for_us(now):
            self._due = now + PATIENCE + self._seconds
            self.failed = None if self.wanted == self.failed else self.failed
        elif self.wanted and now > self._due and not self.problem(now):
            self.failed, self._failed_at = self.wanted, now
        elif self.problem(now):
            self._due = now + PATIENCE + self._seconds * max(len(self.levels) - 1, 1)

    def retry(self, now: float) -> Gate | None:
        """The gate that did not open, whenever it is time to try that again."""
        if self.failed is None or self.has_fault:
            return None
        trying = PATIENCE + self._seconds * max(len(self.levels) - 1, 1)
        return self.failed if (now - self._failed_at) % (REST + trying) >= REST else None

    def ask(self, gate: Gate | None, now: float) -> None:
        """From now on, want this gate open. With None, let the device go."""
        if gate == self.wanted:
            return
        if self.wanted:
            self._withdrawn[self.wanted] = now
        self.wanted, self._asked_at, self._sent_at, self._releases = gate, now, -math.inf, 0
        if gate:
            self._due, self._last_level = now + PATIENCE + self.seconds_to_open(gate), gate.level

    def request(self, now: float) -> DeviceRequest | None:
        """What to send now, if anything. Letting go is repeated too, as a message can be lost."""
        if now < self._sent_at + REPEAT:
            return None
        if self.wanted is None:
            if self._releases >= (MOST_RELEASES if self.open_gate(now) else LEAST_RELEASES):
                self._releases = MOST_RELEASES if self.state else self._releases
                return None
            self._releases += now - self._heard_at <= FRESH
        self._sent_at = now
        level = self._last_level or (self.state.level if self.state and self.is_lift else None)
        return DeviceRequest(self.name, self.wanted is not None, level)
