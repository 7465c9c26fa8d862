"""Simulated instruments, one per driver."""

__all__: list[str] = []
