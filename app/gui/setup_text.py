"""Changing one key of a rig file's text, and leaving its comments and its other keys alone."""

from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from tankdaq.app.rig.toml_text import parse_toml, tidy

KeyPath = tuple[str, ...]


def _spelling(table: Mapping[str, Any], above: Sequence[str], key: str) -> str:
    """Our own keys count in any letter case; an instrument's name is the user's."""
    if key in table or tuple(above) == ("instruments",):
        return key
    return next((found for found in table if found.lower() == key), key)


def value_at(tables: Mapping[str, Any], path: KeyPath) -> Any:
    """None where the key, or a table above it, is absent."""
    found: Any = tables
    for depth, key in enumerate(path):
        if not isinstance(found, Mapping):
            return None
        found = found.get(_spelling(found, path[:depth], key))
    return found


def _as_written(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, list | tuple):
        return [_as_written(item) for item in value]
    return value


def with_value(rig_text: str, table: str, key: str, value: Any) -> str:
    """`table` may be dotted, or empty for the top of the file. None removes the key."""
    parse_toml(rig_text, "the rig")  # says in words what is wrong with the text
    document = tomlkit.parse(tidy(rig_text))
    path = tuple(table.split(".")) if table else ()
    found: MutableMapping[str, Any] = document
    for depth, part in enumerate(path):
        name = _spelling(found, path[:depth], part)
        if not isinstance(found.get(name), Mapping):
            if value is None:
                return rig_text
            found[name] = tomlkit.inline_table() if isinstance(found, InlineTable) else {}
        found = found[name]
    name = _spelling(found, path, key)
    if value is None:
        found.pop(name, None)
    else:
        found[name] = _as_written(value)
    return tomlkit.dumps(document)
