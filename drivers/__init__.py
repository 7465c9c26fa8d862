"""Bytes to readings: one decoder per instrument, and the serial link."""

__all__: list[str] = []
