"""Wiring and people: rig, acquisition, storage, analysis, command line, window, report."""

__all__: list[str] = []
