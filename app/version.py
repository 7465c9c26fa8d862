"""The name and version that files and reports are marked with."""

from importlib.metadata import version


def software() -> str:
    return f"tankdaq {version('tankdaq')}"
