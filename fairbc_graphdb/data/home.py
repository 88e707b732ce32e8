"""The folder in which fairbc keeps data of its own."""

import os
from pathlib import Path

import platformdirs


def default_home() -> Path:
    """It holds the local Neo4j, and what a sync has deleted."""
    home = os.environ.get("FAIRBC_HOME") or platformdirs.user_data_path("fairbc", appauthor=False)
    return Path(home).expanduser()
