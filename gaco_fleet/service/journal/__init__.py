"""The journal: a SQLite file with all that the fleet needs after a restart, and its history."""

from gaco_fleet.service.journal.file import JournalError
from gaco_fleet.service.journal.journal import Journal
from gaco_fleet.service.journal.log import LoggedCommand
from gaco_fleet.service.journal.pruning import JournalOptions

__all__ = ["Journal", "JournalError", "JournalOptions", "LoggedCommand"]
