"""The way in for every table and log that a user brings."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...reduction.notice import Message, Notice
from ..checksum import sha256_of
from ..errors import InputError
from ..text_encoding import LEGACY_ENCODINGS, marked_encoding, unmarked_encoding
from .choosing import choose_columns, count_roles
from .delimited import open_delimited
from .formats.foreign import refuse_foreign
from .limits import MAX_BLOCKS, MAX_FILE_BYTES
from .options import Options, parse_options, setting
from .roles import ALL_ROLES, PARTICULARS
from .sheet import Body, Choice, Floats, Sheet, quoted
from .sheet_path import file_and_sheet
from .table import Table
from .times import date_in

_CHUNK_BYTES = 1 << 20
_ARCHIVE, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class OpenTable(NamedTuple):
    sheets: list[Sheet]
    options: Options
    name: str
    sha256: str

    def sheet_for(self, roles: Collection[str]) -> Sheet:
        return _choose_sheet(self.name, self.sheets, self.options, roles)

    def without_blocks(self) -> list[Message]:
        """Warn if a block was asked for. Call it where none was found, so that all is read."""
        if (wanted := self.options.block).casefold() in ("", "all", "1"):
            return []
        return [f"{self.name} has no block {quoted(wanted)}, so all of it was read as one table."]


@contextmanager
def open_table(path: Path, columns: Sequence[str] = ()) -> Iterator[OpenTable]:
    """Open a file of any kind that is read. The kinds are told apart by their content."""
    options = parse_options(columns)
    try:
        path, title = file_and_sheet(path)
        options = replace(options, sheet=title or options.sheet)
        _check_file(path)
        with _open_sheets(path, options) as (sheets, sha256):
            yield OpenTable(sheets, options, path.name, sha256)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None


def read_table(
    path: Path | str,
    columns: Sequence[str] = (),
    roles: Collection[str] = ALL_ROLES,
    *,
    spare: Collection[str] = (),
    in_blocks: bool = False,
) -> Table:
    """Read the columns that have one of `roles`. `FILE#NAME` picks a sheet or a group.

    `columns` are the values of --column. A role in `spare` is left out if its column is in doubt.
    Stacked blocks are refused, unless the caller takes them apart (`in_blocks`) or one is chosen.
    """
    with open_table(Path(path), columns) as file:
        sheet, options = file.sheet_for(roles), replace(file.options, spare=frozenset(spare))
        choices = choose_columns(sheet.head, options, roles)
        body = sheet.load(choices)
    if not body.blocks:
        body.warnings += file.without_blocks()
    if options.block.casefold() == "all":
        body.blocks = []
    if len(body.blocks) > MAX_BLOCKS:
        pooled = setting("block=all")
        raise InputError(Notice("too_many_blocks", name=file.name, most=MAX_BLOCKS, setting=pooled))
    date = body.date or date_in(sheet.head.titles, options.dates)
    title = sheet.title if len(file.sheets) > 1 else ""
    table = Table(sheet.head, choices, body, file.sha256, date, title)
    return _choose_block(table, options.block, in_blocks) if body.blocks else table


def _choose_block(table: Table, wanted: str, in_blocks: bool) -> Table:
    if in_blocks and not wanted:
        return table
    blocks = table.blocks
    named = [block for block in blocks if block.title.casefold() == wanted.casefold()]
    numbered = [block for number, block in enumerate(blocks, 1) if str(number) == wanted]
    if len(chosen := named or numbered) == 1:
        return chosen[0]
    titles = ", ".join(f"{number} {quoted(each.title)}" for number, each in enumerate(blocks, 1))
    remedy = setting("block=1", "block=all")
    raise InputError(Notice("block_unclear", name=table.name, titles=titles, setting=remedy))


def read_columns(
    path: Path,
    indices: Sequence[int],
    columns: Sequence[str] = (),
    roles: Collection[str] = ALL_ROLES,
) -> tuple[list[Floats], Body]:
    """Read columns of numbers as they stand, whatever their headers. Empty cells are NaN."""
    with open_table(path, columns) as file:
        choices = [Choice("reading", index, None, part=part) for part, index in enumerate(indices)]
        body = file.sheet_for(roles).load(choices)
    return [body.numbers[choice.key] for choice in choices], body


def _check_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; name the files in it.")
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device; save its data to a file first.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path.name} is empty.")
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path.name} is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB; split it."
        )


@contextmanager
def _open_sheets(path: Path, options: Options) -> Iterator[tuple[list[Sheet], str]]:
    with path.open("rb") as file:
        start = file.read(_CHUNK_BYTES)
    refuse_foreign(path, start)
    if start.startswith((_ARCHIVE, _OLD_OFFICE)):
        yield _open_workbook(path, options, start.startswith(_ARCHIVE)), sha256_of(path)
    elif start.startswith(b"TDSm"):
        from .formats.tdms import open_tdms

        with open_tdms(path) as sheets:
            yield sheets, sha256_of(path)
    elif start.startswith((b"\x89HDF", b"MATLAB 7.3 MAT-file")):
        from .formats.hdf5 import open_hdf5

        with open_hdf5(path, is_matlab=start.startswith(b"MATLAB")) as sheets:
            yield sheets, sha256_of(path)
    elif start.startswith(b"MATLAB 5.0 MAT-file"):
        from .formats.matlab import open_matlab

        yield open_matlab(path), sha256_of(path)
    else:
        sha256, encoding = scan_text(path)
        yield [_open_text(path, start, encoding, options)], sha256


def _open_workbook(path: Path, options: Options, is_archive: bool) -> list[Sheet]:
    from .formats.workbook import open_archive, refusing_damage, sheets_of_pages

    if not is_archive:
        from .formats.xls import xls_pages

        return sheets_of_pages(path.name, xls_pages(path), options)
    from .formats.ods import is_ods, ods_pages
    from .formats.xlsx import xlsx_pages

    with open_archive(path) as archive:
        with refusing_damage(path.name):
            pages = ods_pages(path.name, archive) if is_ods(archive) else xlsx_pages(path, archive)
        return sheets_of_pages(path.name, pages, options)


def _open_text(path: Path, start: bytes, encoding: str, options: Options) -> Sheet:
    if start[:100].decode(encoding, "replace").lstrip('"').startswith("LabVIEW Measurement"):
        from .formats.lvm import open_lvm

        return open_lvm(path, path.name, encoding, options)
    sheet = open_delimited(path, path.name, encoding, options)
    head = replace(sheet.head, guessed_encoding=LEGACY_ENCODINGS.get(encoding, ""))
    return replace(sheet, head=head)


def scan_text(path: Path) -> tuple[str, str]:
    """Return a text file's checksum and its encoding. Refuse what is not text."""
    digest, unusual = hashlib.sha256(), bytearray()
    with path.open("rb") as file:
        marked = marked_encoding(file.read(_CHUNK_BYTES), path.name)
        file.seek(0)
        while chunk := file.read(_CHUNK_BYTES) + file.readline(_CHUNK_BYTES):
            digest.update(chunk)
            if len(unusual) < _CHUNK_BYTES // 16 and not chunk.isascii():
                lines = [line for line in chunk.splitlines() if not line.isascii()]
                unusual += b"\n".join(lines[:1000]) + b"\n"
    return digest.hexdigest(), marked or unmarked_encoding(bytes(unusual), path.name)


def _choose_sheet(
    name: str, sheets: list[Sheet], options: Options, roles: Collection[str]
) -> Sheet:
    if not sheets:
        raise InputError(f"{name} holds no rows of numbers.")
    if options.sheet and sheets[0].title:
        named = [sheet for sheet in sheets if sheet.title.casefold() == options.sheet.casefold()]
        if not named:
            raise InputError(
                f"{name} has no table in a sheet {quoted(options.sheet)}; "
                f"choose from {_titles(sheets)}."
            )
        return named[0]
    if len(sheets) == 1:
        return sheets[0]
    measured = [role for role in roles if role not in PARTICULARS] or list(roles)
    counts = [min(count_roles(sheet.head, options, measured), 2) for sheet in sheets]
    suited = [sheet for sheet, count in zip(sheets, counts, strict=True) if count == max(counts)]
    suited = [sheet for sheet in suited if sheet.title.casefold() == "points"] or suited
    if len(suited) > 1:
        titles, first = _titles(suited), suited[0].title
        raise InputError(Notice("sheet_unclear", name=name, titles=titles, title=first))
    return suited[0]


def _titles(sheets: list[Sheet]) -> str:
    return ", ".join(quoted(sheet.title) for sheet in sheets)
