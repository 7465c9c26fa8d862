"""A live test: instruments in, steps out, everything to the journal."""

__all__: list[str] = []
