"""Where the journal is kept when the user does not say."""

import hashlib
import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path


def default_journal(files: Sequence[Path], namespace: str, domain: int) -> Path:
    """A file under the ROS home folder. Each site, namespace and domain has its own.

    The name depends on the paths of the site's files, not on their content. Otherwise an edited
    map would start with an empty journal, while AGVs still drive their old clearances.
    """
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    parts = [*(os.fsencode(file.resolve()) for file in files), namespace.encode()]
    digest = hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]
    return home / "gaco_fleet" / f"{files[0].resolve().stem[:50]}-{digest}-domain{domain}.sqlite"


def temporary_journal(cleanup: ExitStack) -> Path:
    """A journal for simulated AGVs, which must not get into the site's real journal."""
    folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="gaco-fleet-"))
    return Path(folder) / "journal.sqlite"
