"""The journal and the run file."""

__all__: list[str] = []
