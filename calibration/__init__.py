"""Turns raw readings into forces, with steady means, weights, zeros and the tare."""

__all__: list[str] = []
