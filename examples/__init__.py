"""Example tables and rig files, which the examples command copies out."""

__all__: list[str] = []
