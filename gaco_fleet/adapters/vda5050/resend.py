"""How often a message is sent. At QoS 0 it may be lost, so it is repeated, but not for ever."""

import math

SHORT_WAIT = 2.0  # seconds after each of the first tries
PATIENCE = 10.0  # seconds after which an answer is overdue; also the wait after each later try
QUICK_TRIES = 5
MOST_TRIES = 11  # they take one minute


class Resend:
    """The tries of one message."""

    def __init__(self) -> None:
        self.tries = 0
        self.sent_at = -math.inf
        self._first_at = math.inf

    def try_now(self, now: float) -> bool:
        """Returns True, and counts a try, if the message should be sent now."""
        wait = SHORT_WAIT if self.tries <= QUICK_TRIES else PATIENCE
        if self.tries == MOST_TRIES or now - self.sent_at < wait:
            return False
        self.tries, self.sent_at, self._first_at = self.tries + 1, now, min(self._first_at, now)
        return True

    def is_overdue(self, now: float) -> bool:
        return now - self._first_at > PATIENCE

    def has_ended(self, now: float) -> bool:
        return self.tries == MOST_TRIES and now - self.sent_at > PATIENCE

    def renew(self) -> None:
        """Allow all the tries again, because something has changed that may help."""
        self.tries = 0

    def explain(self, fault: str, now: float) -> str:
        if not self.has_ended(now):
            return fault
        return f"{fault}; gave up after {MOST_TRIES} tries, send resume to try again"
