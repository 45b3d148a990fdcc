"""Where the journal is kept when the user does not say."""

import hashlib
import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path


def default_journal(files: Sequence[Path], namespace: str, domain: int) -> Path:
    """A file under the ROS home folder, of its own for each site, namespace and domain.

    A site is known by its files' paths, not their content: an edited map must meet the old
    journal and be refused, rather than start afresh among AGVs that are still driving.
    """
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    parts = [*(os.fsencode(file.resolve()) for file in files), namespace.encode()]
    digest = hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]
    return home / "gaco_fleet" / f"{files[0].resolve().stem[:50]}-{digest}-domain{domain}.sqlite"


def temporary_journal(cleanup: ExitStack) -> Path:
    """For simulated AGVs, which must not get into a site's real journal."""
    folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="gaco-fleet-"))
    return Path(folder) / "journal.sqlite"
