"""Measurements to results: water, Rn and Cf, corrections, fits, lines, theory."""

__all__: list[str] = []
