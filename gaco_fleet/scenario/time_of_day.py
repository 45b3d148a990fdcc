"""A task's release as a time of day. The fleet manager has no clock, so it is read as seconds."""

import re
from datetime import date, datetime, time, timedelta, timezone

from gaco_fleet.common.text import quoted
from gaco_fleet.parsing.value import Value

JUST_PASSED = timedelta(minutes=10)  # a time of day that is no older than this means now
FURTHEST = timedelta(seconds=10_000_000)

_TIME = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[T ])?"
    r"(?P<hour>\d?\d):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_FORMS = '"14:30", "14:30:15" or "2030-01-31T14:30+01:00"'


def read_start(given: Value) -> datetime:
    """When a scenario begins: at its `starts_at`, or now."""
    now = datetime.now().astimezone()
    return _moment(given, now, 0) if given else now


def seconds_until(given: Value, now: datetime) -> float:
    """A time without a date is the next such time, and one without a zone is local time."""
    choices = (_moment(given, now, days) for days in (-1, 0, 1))
    moment = next((each for each in choices if each >= now - JUST_PASSED), now)
    if moment - now > FURTHEST:
        raise given.error(f"is more than {FURTHEST.days} days from now")
    seconds = round(max((moment - now).total_seconds(), 0.0), 3)
    meaning = f"{moment:%Y-%m-%d %H:%M:%S %z}, in {seconds:.0f} s" if seconds else "now"
    given.note(f"{quoted(given.name())} is read as {meaning}", "time of day")
    return seconds


def _moment(given: Value, now: datetime, days: int) -> datetime:
    """A time without a date is so many days after `now`."""
    try:
        if not (parts := _TIME.fullmatch(given.name())):
            raise ValueError
        zone = _zone(parts["zone"])
        today = now.astimezone(zone).date()
        day = date.fromisoformat(parts["date"]) if parts["date"] else today + timedelta(days)
        second, fraction = divmod(float(parts["second"] or 0), 1)
        clock = time(_hour(parts), int(parts["minute"]), int(second), int(fraction * 1e6), zone)
        return datetime.combine(day, clock).astimezone(zone)
    except (ValueError, OverflowError, OSError):
        raise given.error(f"needs a time such as {_FORMS}, not {quoted(given.name())}") from None


def _hour(parts: re.Match[str]) -> int:
    hour, half = int(parts["hour"]), parts["half"]
    if half and not 1 <= hour <= 12:
        raise ValueError
    return hour % 12 + 12 * (half.upper() == "PM") if half else hour


def _zone(text: str | None) -> timezone | None:
    if text is None:
        return None
    digits = text[1:].replace(":", "").ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-offset if text[0] == "-" else offset)
