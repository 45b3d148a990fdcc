"""A moment as people and programs write it: Unix time, or an ISO 8601 date or time."""

import re
from datetime import datetime, timedelta, timezone

from gaco_fleet.common.text import quoted
from gaco_fleet.parsing.value import Value

LATEST = 1e11  # Unix time. A larger number is probably in milliseconds.

# Python 3.10 reads too little of ISO 8601. In an address, a plus that is not escaped is a space.
_ISO = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?"
    r"(Z|([-+ ])(\d\d):?(\d\d)?)?)?",
    re.ASCII | re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)


def read_moment(moment: Value) -> float:
    """Unix time. A date or a time without a zone is in this computer's time zone."""
    text = moment.text().strip()
    if _NUMBER.fullmatch(text):
        if not 0 <= float(text) <= LATEST:
            raise moment.error(f"needs Unix time in seconds, not {quoted(text)}")
        return float(text)
    try:
        if match := _ISO.fullmatch(text):
            return _from_iso(match)
    except (ValueError, OverflowError):
        pass
    wanted = "Unix time, or a date such as 2026-03-01 or 2026-03-01T06:00Z"
    raise moment.error(f"needs {wanted}, not {quoted(text)}")


def _from_iso(match: re.Match[str]) -> float:
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    fraction, has_zone, sign, hours, minutes = match.groups()[6:]
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    zone = timezone(-offset if sign == "-" else offset) if has_zone else None
    whole = datetime(year, month, day, hour, minute, second, tzinfo=zone)
    return whole.timestamp() + float(f"0.{fraction or 0}")


def moment_text(unix: float) -> str:
    """In this computer's time zone, as `read_moment` reads it."""
    return datetime.fromtimestamp(unix).strftime("%Y-%m-%d %H:%M:%S")
