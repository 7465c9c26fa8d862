"""The one reader of users' tables and logs."""

__all__: list[str] = []
