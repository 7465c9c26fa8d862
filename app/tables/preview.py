"""A first look at a file, as data: its first rows, and what is guessed of them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...reduction.notice import Message, message_of
from ..errors import InputError
from .cells import columns_of_numbers, unit_in_cell
from .choosing import choose_columns, named_columns
from .delimited import first_lines
from .headers import parse_heading
from .options import Options
from .read import open_table, scan_text
from .roles import ALL_ROLES
from .sheet import Choice, Head
from .sheet_path import file_and_sheet
from .splitting import find_separator, split_rows

_ROWS_SHOWN = 60
_VALUES_SHOWN = 20


@dataclass(frozen=True)
class ColumnPreview:
    number: int  # from 1, as in `--column force=3`
    header: str
    unit: str  # as the file has it, or as it was settled; empty if unknown
    values: tuple[str, ...]
    has_numbers: bool
    role: str = ""  # empty if it is not taken
    sign: int = 1  # its sign in the role's sum


@dataclass(frozen=True)
class Preview:
    """The top of a file. With a `problem`, the other fields hold what could be made out."""

    name: str
    rows: tuple[tuple[int, tuple[str, ...]], ...] = ()  # each with its line; titles and header too
    header_line: int | None = None
    columns: tuple[ColumnPreview, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    problem: Message | None = None

    @property
    def headers(self) -> tuple[str, ...]:
        """What files of one kind have in common, so that choices can be remembered for them."""
        return tuple(column.header for column in self.columns)


def preview_table(
    path: Path, columns: Sequence[str] = (), roles: Collection[str] = ALL_ROLES
) -> Preview:
    """Look at the top of a file, as `read_table` would with these settings. This never raises."""
    try:
        with open_table(path, columns) as file:
            problem = None
            try:
                sheet = file.sheet_for(roles)
            except InputError as error:
                if not file.sheets:
                    raise
                sheet, problem = file.sheets[0], message_of(error)
    except InputError as error:
        return Preview(path.name, _bare_rows(path), problem=message_of(error))
    head = sheet.head
    choices, doubt = _clear_choices(head, file.options, roles)
    rows = head.top or list(enumerate(head.sample, 1))
    return Preview(
        file.name,
        tuple((line, tuple(map(str, cells))) for line, cells in rows[:_ROWS_SHOWN]),
        head.header_line,
        _columns(head, choices),
        tuple(each.title for each in file.sheets if each.title),
        sheet.title,
        problem or doubt,
    )


def _clear_choices(
    head: Head, options: Options, roles: Collection[str]
) -> tuple[list[Choice], Message | None]:
    """Choose the columns. If that fails, take as many roles as are named or give no trouble."""
    try:
        return choose_columns(head, options, roles), None
    except InputError as error:
        problem = message_of(error)
    clear: list[str] = []
    choices: list[Choice] = []
    for role in roles:
        try:
            choices = choose_columns(head, options, [*clear, role])
        except InputError:
            continue
        clear.append(role)
    for role in set(roles).intersection(options.columns).difference(clear):
        choices += named_columns(head, role, options.columns[role])
    return choices, problem


def _columns(head: Head, choices: Sequence[Choice]) -> tuple[ColumnPreview, ...]:
    numeric, columns = set(columns_of_numbers(head)), []
    for index, header in enumerate(head.headers):
        values = tuple(map(str, head.cells(index)[:_VALUES_SHOWN]))
        unit = parse_heading(header, head.units[index], None).unit or unit_in_cell(
            "".join(values[:1])
        )
        columns.append(ColumnPreview(index + 1, header, unit, values, index in numeric))
    for choice in choices:
        column = columns[choice.index]
        unit = choice.unit.symbol if choice.unit else column.unit
        columns[choice.index] = replace(column, role=choice.role, sign=choice.sign, unit=unit)
    return tuple(columns)


def _bare_rows(path: Path) -> tuple[tuple[int, tuple[str, ...]], ...]:
    """Split the first lines of a text file in which no table was found."""
    try:
        path = file_and_sheet(path)[0]
        if not path.is_file():
            return ()
        lines = first_lines(path, path.name, scan_text(path)[1])[0][:_ROWS_SHOWN]
        rows = split_rows(path.name, 1, lines, find_separator(lines))
        return tuple((line, tuple(cells)) for line, cells in rows if any(cells))
    except (InputError, OSError):
        return ()
