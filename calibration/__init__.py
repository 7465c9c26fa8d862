"""Readings to measurements: steady windows, step weights, zero, frame tare, checks."""

__all__: list[str] = []
