"""Remarks on standard error, which any layer may make. Users' text stays text."""

import sys

_CONTROL_CHARACTERS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "?")


def printable(text: str) -> str:
    """Text from a file or a port must not steer the terminal."""
    return text.translate(_CONTROL_CHARACTERS)


def inform(text: str) -> None:
    """Progress, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    inform(f"Warning: {text}")
