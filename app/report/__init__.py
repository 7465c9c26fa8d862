"""Figures, exports and reports."""

__all__: list[str] = []
