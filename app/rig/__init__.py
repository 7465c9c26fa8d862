"""The rig file: what is in the tank and how it is wired."""

__all__: list[str] = []
