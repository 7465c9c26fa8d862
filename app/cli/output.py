"""What every command prints with. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from tankdaq.app import strict_json

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]

_CONTROL_CHARACTERS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "?")


def printable(text: str) -> str:
    """Text from a file or a port must not steer the terminal."""
    return text.translate(_CONTROL_CHARACTERS)


def print_json(value: object) -> None:
    print(strict_json.dumps(value), flush=True)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def inform(text: str) -> None:
    """Progress, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    inform(f"Warning: {text}")


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[str] = ()
) -> None:
    """Right-aligned columns, but for the headers named in `left`. No cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(Text(header), justify="left" if header in left else "right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=1000, highlight=False).print(table)
