"""The one pipeline: samples, steps and settings in, results out."""

__all__: list[str] = []
