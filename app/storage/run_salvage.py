"""Read what is left of a run file that is cut short or damaged, without changing it."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

import h5py

from ..checksum import sha256_of
from ..errors import InputError
from ..records import Header, Samples
from ..rig.load import parse_rig
from ..rig.wiring import channel_units
from . import hdf5_tables
from .guarded_stream import GuardedStream
from .hdf5_tables import CHUNK_ROWS, link_name, read_text
from .recording import Channel, RawBlock, Recording
from .run import CACHE_BYTES, StoredBytes, StoredChannel
from .salvage import Remains, salvaged

Found = TypeVar("Found")

_STATED_SIZE = slice(28, 36)  # in the superblock of the 1.8 format


def _attempt(read: Callable[[], Found]) -> Found | None:
    try:
        return read()
    except Exception:  # h5py reports damage as almost any kind of exception
        return None


def _samples(channel: StoredChannel) -> Iterator[Samples | None]:
    rows = channel.columns[0].piece_rows or CHUNK_ROWS
    for start in range(0, channel.length, rows):
        yield _attempt(partial(channel.rows, start, start + rows))


def _blocks(file: h5py.File, instrument: str) -> Iterator[RawBlock | None]:
    stored = _attempt(lambda: StoredBytes(file["raw"][link_name(instrument)]))
    if stored is None:
        yield None
        return
    first, rows = 0, stored.times.piece_rows or CHUNK_ROWS
    while first < stored.count:
        # Halve the block until it can be read, so as to get all that lies before the damage.
        most = rows - first % rows
        while not (block := _attempt(partial(stored.block, first, most))) and most > 1:
            most //= 2
        yield block
        first = first + len(block.size) if block else _next_to_try(stored, first, rows)


def _next_to_try(stored: StoredBytes, failed: int, rows: int) -> int:
    """Skip the chunks whose bytes, times or offsets lie in the same damaged piece of the file."""
    end = failed - failed % rows + rows
    offsets = _attempt(lambda: stored.offsets[failed:end])
    if offsets is None or _attempt(lambda: stored.times[failed:end]) is None:
        return end
    piece_bytes = stored.data.piece_rows or 1
    piece_end = (int(offsets[0]) // piece_bytes + 1) * piece_bytes
    return failed + max(1, int(offsets.searchsorted(piece_end)))


def _header(path: Path, file: h5py.File, about: Any, lost: list[str]) -> tuple[Header, bool]:
    """Return the header, and whether all that results rest on is in it."""
    rig_text = _attempt(lambda: read_text(file, "rig"))
    if rig_text is None:
        raise _beyond_salvage(path)
    names = _attempt(lambda: list(file["earlier"]))
    texts = {name: _attempt(partial(read_text, file, f"earlier/{name}")) for name in names or ()}
    earlier = {unquote(name): text for name, text in texts.items() if text is not None}
    complete = names is not None and len(earlier) == len(names)
    if not complete:
        lost.append("Any calibration or tare that was taken from an earlier run is lost.")
    if about is None:
        # Text attributes say the same, but HDF5 can hang on reading a damaged one.
        lost.append("The time of the run's start is lost; that of the damaged file stands for it.")
        about = {
            "started_utc": datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat(),
            "software": "unknown",
            "simulated": _attempt(lambda: bool(file.attrs["simulated"])) is not False,
        }
    facts = str(about["started_utc"]), str(about["software"]), bool(about["simulated"])
    return Header(rig_text, *facts, earlier), complete


def _beyond_salvage(path: Path) -> InputError:
    return InputError(
        f"{path} cannot be salvaged: its rig or its list of contents is lost, and with that all "
        "its steps. It was left as it is, so look for another copy."
    )


def _remains(path: Path, file: h5py.File) -> Remains:
    lost: list[str] = []
    about = _attempt(lambda: json.loads(read_text(file, "about")))
    header, complete = _header(path, file, about, lost)
    units = (about or {}).get("units") or _attempt(
        lambda: channel_units(parse_rig(header.rig_text))
    )
    channels = {}
    for role, unit in (units or {}).items():
        if stored := _attempt(partial(_channel, file, role)):
            channels[role] = Channel(unit, partial(_samples, stored))
    steps = _attempt(lambda: hdf5_tables.read_steps(file))
    events = _attempt(lambda: hdf5_tables.read_events(file))
    return Remains(
        path.name,
        header,
        steps or (),
        events or (),
        _attempt(lambda: [unquote(name) for name in file["raw"]]) or (),
        partial(_blocks, file),
        channels,
        last_steps_lost=steps is None,
        events_lost_s=0.0 if events is None else None,
        all_in_doubt=not complete,
        also_lost=lost,
        source_id=sha256_of(path),
    )


def _channel(file: h5py.File, role: str) -> StoredChannel:
    return StoredChannel(file["channels"][role])


@contextmanager
def read_damaged_run(path: Path) -> Iterator[Recording]:
    """Give the recording that is left. Raises InputError if nothing is."""
    with ExitStack() as files:
        stream = files.enter_context(path.open("rb", buffering=0))
        stated = int.from_bytes(stream.read(_STATED_SIZE.stop)[_STATED_SIZE], "little")
        # HDF5 refuses a file that is too short, so zeros stand for the part that was cut off.
        padded = GuardedStream(stream, max(stated, path.stat().st_size))
        file = _attempt(lambda: h5py.File(padded, "r", rdcc_nbytes=CACHE_BYTES))
        if file is None:
            raise _beyond_salvage(path)
        yield salvaged(_remains(path, files.enter_context(file)))
