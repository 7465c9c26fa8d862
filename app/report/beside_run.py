"""The report that a demo ends with."""

from pathlib import Path

from tankdaq.app.storage.free_names import free_name


def report_beside(run: Path) -> Path:
    """Write the run's HTML report next to it, under a free name, and return that name."""
    return free_name(run.with_suffix(".html"))
