"""A text file in blocks of lines, and the quick way through a block of regular rows."""

from collections.abc import Generator
from pathlib import Path

import numpy as np

from tankdaq.app.errors import InputError
from tankdaq.app.tables.collector import Collector
from tankdaq.app.tables.limits import MAX_LINE_CHARACTERS
from tankdaq.app.tables.splitting import SPACES, split_rows
from tankdaq.app.tables.text import damaged_text, error_handler

_BLOCK_CHARACTERS = 1 << 18
_CAREFUL_LINES = 200  # fewer than this are not worth the quick way
_SWAP_MARKS = str.maketrans(",.", ".,")


def read_blocks(
    path: Path, name: str, encoding: str
) -> Generator[tuple[int, list[str]], None, None]:
    """The number of each block's first line, and its lines. No block ends inside quotes."""
    line = 1
    try:
        with path.open(encoding=encoding, errors=error_handler(encoding)) as file:
            while text := file.read(_BLOCK_CHARACTERS):
                text += file.readline(MAX_LINE_CHARACTERS + 1)
                for _ in range(20 if '"' in text else 0):
                    if text.count('"') % 2:
                        text += file.readline(MAX_LINE_CHARACTERS + 1)
                lines = text.lstrip("\ufeff").rstrip("\0\x1a").removesuffix("\n").split("\n")
                if _has_long_line(text):
                    raise InputError(
                        f"{name} has a line of over {MAX_LINE_CHARACTERS:,} characters, "
                        "which is the limit; is it a table?"
                    )
                yield line, lines
                line += len(lines)
    except UnicodeError:
        raise damaged_text(name, encoding) from None


def _has_long_line(text: str) -> bool:
    start = 0
    while len(text) - start > MAX_LINE_CHARACTERS:
        start = text.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1) + 1
        if not start:
            return True
    return False


def add_lines(collector: Collector, first_line: int, lines: list[str], separator: str) -> None:
    """Regular stretches go through numpy. Whatever it cannot vouch for is read cell by cell."""
    if len(lines) > _CAREFUL_LINES:
        # The first rows are read with care, as they show the decimal mark and the table's shape.
        if collector.rows and _add_regular(collector, first_line, lines, separator):
            return
        half = len(lines) // 2
        if "".join(lines[:half]).count('"') % 2 == 0:
            add_lines(collector, first_line, lines[:half], separator)
            add_lines(collector, first_line + half, lines[half:], separator)
            return
    name = collector.layout.head.name
    collector.add_rows(split_rows(name, first_line, lines, separator))


def _add_regular(collector: Collector, first_line: int, lines: list[str], separator: str) -> bool:
    layout, marks = collector.layout, collector.expected_marks()
    numbers = np.arange(first_line, first_line + len(lines))
    if "" in lines:
        numbers = numbers[np.fromiter(map(bool, lines), bool, len(lines))]
        lines = list(filter(None, lines))
    if not lines:
        return True
    swapped = marks == {","} and separator != ","
    if marks != {"."}:
        text = "\n".join(lines)
        if swapped:
            swap = text.translate(_SWAP_MARKS) if "." in text else text.replace(",", ".")
            lines = swap.split("\n")
        elif "." in text:
            return False
    kinds = dict.fromkeys(range(layout.row_width), "U1")
    kinds |= dict.fromkeys(collector.numbers, "f8") | dict.fromkeys(collector.text_columns, "O")
    if len(kinds) > layout.row_width or not collector.has_bare_numbers():
        return False
    if 0 not in collector.numbers:
        kinds[0] = "O"
    try:
        rows = np.loadtxt(
            lines,
            dtype=[(str(index), kind) for index, kind in kinds.items()],
            delimiter=None if separator == SPACES else separator,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except (ValueError, TypeError):
        return False
    values = {index: rows[str(index)].copy() for index in collector.numbers}
    texts = {index: rows[str(index)].tolist() for index in collector.text_columns}
    regular = (
        len(rows) == len(lines)
        and all(np.isfinite(column).all() for column in values.values())
        and all((rows[str(n)] == "").all() for n in range(layout.width, layout.row_width))
        and (0 in values or collector.are_plain_labels(rows["0"].tolist()))
        and not any('"' in "".join(cells) for cells in texts.values())
    )
    if regular:
        if swapped:
            texts = {i: "\n".join(c).translate(_SWAP_MARKS).split("\n") for i, c in texts.items()}
        collector.add_parsed(numbers, values, texts)
    return regular
