"""Writing an export, a figure or a report: whole or not at all, and never over a run or input."""

import errno
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ..checksum import sha256_of
from ..errors import FaultError, InputError
from ..storage.files import remove, require_possible_name
from ..storage.opening import is_run
from ..tables.sheet_path import file_and_sheet

if TYPE_CHECKING:
    from ..analysis.measured import MeasuredInput


def require_suffix(path: Path, what: str, suffixes: Sequence[str]) -> str:
    if path.suffix.lower() not in suffixes:
        *others, last = filter(None, suffixes)
        raise InputError(f"{path}: {what}'s name must end in {', '.join(others)} or {last}.")
    return path.suffix.lower()


def check_output(flag: str, out: Path | None, inputs: Sequence[Path | None]) -> None:
    """Refuse, before any work, an output that is an input or a run, or has no folder."""
    if out is None:
        return
    require_possible_name(out)
    if out.is_dir() or not out.parent.is_dir():
        what = "is a folder" if out.is_dir() else "is in a folder that does not exist"
        raise InputError(f"{flag} {out} {what}; choose another name.")
    for path in filter(None, inputs):
        workbook, _ = file_and_sheet(path)
        if out.exists() and any(p.exists() and p.samefile(out) for p in (path, workbook)):
            raise InputError(f"{flag} {out} is one of the inputs; choose another name.")
    if is_run(out):
        raise InputError(f"{flag} {out} is a run, and is never overwritten; choose another.")


def _check(path: Path, inputs: Sequence["MeasuredInput"]) -> None:
    check_output("The file", path, ())
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path} is a device; choose another name.")
    # Results know their inputs by name and checksum, not by place.
    name = path.name.casefold()
    namesakes = {each.sha256 for each in inputs if Path(each.name).name.casefold().startswith(name)}
    if namesakes and sha256_of(path) in namesakes:
        raise InputError(f"{path} is one of the inputs; choose another name.")


@contextmanager
def output_file(path: Path, inputs: Sequence["MeasuredInput"] = ()) -> Iterator[IO[bytes]]:
    """Yield a file under a temporary name, which becomes `path` when the block ends well."""
    _check(path, inputs)
    target = path.resolve()
    part = target.with_name(f".tankdaq-{secrets.token_hex(6)}.part")
    try:
        with part.open("xb") as file:
            yield file
        part.replace(target)
    except OSError as error:
        if error.errno == errno.ENOSPC:
            raise FaultError(f"{path} does not fit on the disk; free some space.") from None
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}); close it if another program "
            "has it open, or choose another name."
        ) from None
    finally:
        remove(part)
