"""Name a run's files, and rename and remove them safely."""

import errno
import itertools
import os
import re
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from ...reduction.notice import Notice
from ..errors import InputError

JOURNAL_SUFFIX = ".journal"

_WINDOWS_SIGNS = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[1-9¹²³]) *(\.|$)", re.IGNORECASE)
_HELD_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def beside(path: Path, suffix: str) -> Path:
    return path.parent / (path.name + suffix)


def journal_of(out: Path) -> Path:
    return beside(out, JOURNAL_SUFFIX)


def salvage_of(out: Path) -> Path:
    return out.with_stem(f"{out.stem}-salvaged")


def run_of(path: Path) -> Path:
    """Return the run's own name, given that or its journal's."""
    return path.with_suffix("") if path.suffix.lower() == JOURNAL_SUFFIX else path


def require_possible_name(path: Path) -> None:
    """Refuse a name that Windows misreads: `com3.csv` is a port, `10:30.h5` a part of `10`."""
    if sys.platform == "win32":
        if _WINDOWS_DEVICE.match(path.name):
            raise InputError(f"{path}: Windows keeps this name for a device; choose another.")
        if _WINDOWS_SIGNS.search(path.name):
            raise InputError(
                f'{path}: on Windows a name cannot hold any of < > : " | ? *, or end in a dot or '
                "a space; choose another."
            )


def require_free_name(out: Path) -> None:
    """Raise InputError unless a new run can take this name."""
    if out.is_dir():
        raise InputError(f"{out} is a folder; give a file name, such as {out / 'run.h5'}.")
    require_possible_name(out)
    if os.path.lexists(out):
        raise InputError(f"{out} already exists, and is never overwritten; choose another name.")
    if not out.parent.is_dir():
        raise InputError(f"The folder {out.parent} does not exist; make it, or choose another.")
    if run_of(out) != out:
        raise InputError(f"{out}: a name ending in {JOURNAL_SUFFIX} is a journal's; use .h5.")
    if os.path.lexists(journal_of(out)):
        raise InputError(Notice("name_of_interrupted_run", out=out))


def free_bytes(folder: Path) -> float:
    """Return the free space; infinite if it is unknown, as on some network shares."""
    try:
        usage = shutil.disk_usage(folder)
    except OSError:
        return float("inf")
    return usage.free if usage.total else float("inf")


def remove(*paths: Path) -> None:
    """Delete what can be deleted. Whatever stays is tidied by the next recovery."""
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _rename_with_retries(finished: Path, name: Path) -> None:
    """Rename, and try again: on Windows a virus scanner may hold a new file for a moment."""
    for pause_s in _HELD_PAUSES_S:
        with suppress(PermissionError):
            finished.rename(name)
            return
        time.sleep(pause_s)
    finished.rename(name)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder outlast a power cut, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def put_in_place(finished: Path, name: Path) -> None:
    """Rename a closed file for good; raise FileExistsError rather than replace another."""
    if sys.platform == "win32":
        _rename_with_retries(finished, name)
    else:
        try:
            name.hardlink_to(finished)  # unlike a POSIX rename, this never replaces
        except OSError:
            if os.path.lexists(name):
                raise FileExistsError(errno.EEXIST, "The name is taken", str(name)) from None
            finished.rename(name)  # FAT and some shares have no links
        remove(finished)
        sync_folder(name.parent)


def free_name(wanted: Path) -> Path:
    """Return `demo.h5`, else `demo-2.h5` and so on, skipping interrupted runs' names too."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    return next(
        name
        for name in itertools.chain([wanted], numbered)
        if not (os.path.lexists(name) or os.path.lexists(journal_of(name)))
    )
