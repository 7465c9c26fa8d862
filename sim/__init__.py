"""A simulated tank whose instruments speak the real protocols."""

__all__: list[str] = []
