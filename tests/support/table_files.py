"""Small tables written to disk and read back."""

import pytest

from tankdaq.app.errors import InputError
from tankdaq.app.tables.read import read_table
from tankdaq.app.tables.roles import ALL_ROLES


def read_text(folder, text, *columns, roles=ALL_ROLES, encoding="utf-8"):
    path = folder / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path, columns, roles)


def refusal(folder, text, *columns, **settings):
    with pytest.raises(InputError) as caught:
        read_text(folder, text, *columns, **settings)
    return str(caught.value)


def values(table, *roles):
    """The columns one after another, to be compared with a flat list."""
    return pytest.approx([value for role in roles for value in table.numbers(role)], rel=1e-12)
