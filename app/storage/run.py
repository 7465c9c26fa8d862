"""A run file, open for reading."""

import hashlib
import json
import math
import threading
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Self
from urllib.parse import unquote

import h5py
import numpy as np

from ...reduction.notice import Message, Notice
from ..checksum import sha256_of
from ..errors import InputError
from ..records import Header, Samples
from ..rig.load import parse_rig
from ..rig.model import Rig
from . import hdf5_tables
from .hdf5_tables import CHUNK_ROWS, StoredArray, link_name, read_text
from .recording import (
    BLOCK_BYTES,
    BLOCK_CHUNKS,
    FORMAT,
    FORMAT_VERSION,
    DamagedRunError,
    RawBlock,
    newer_format,
)

CACHE_BYTES = 1 << 18  # for each dataset; HDF5's default would let memory grow for hours
_INDEX_CACHE_BYTES = 1 << 16  # as on disk; in memory, a node of an index is ten times as large
_SLICE_ROWS = 4 * CHUNK_ROWS
_MAX_BLOCK_BYTES = 1 << 28


def limit_index_cache(file: h5py.File) -> None:
    """Keep only a few nodes of the datasets' indices in memory, however long the run is."""
    config = file.id.get_mdc_config()
    config.set_initial_size = True
    config.initial_size = config.min_size = config.max_size = _INDEX_CACHE_BYTES
    file.id.set_mdc_config(config)


def _open(path: Path, stream: IO[bytes] | None) -> h5py.File:
    if stream is None:
        with path.open("rb") as probe:
            empty = not probe.read(1)
        if not h5py.is_hdf5(path):
            what = "empty" if empty else "not a tankdaq run"
            raise InputError(f"{path} is {what}; give a file that tankdaq recorded.")
    try:
        return h5py.File(stream or path, "r", rdcc_nbytes=CACHE_BYTES)
    except OSError as error:
        if "lock" not in str(error).replace("block", ""):
            raise
        # Locks fail on some network shares, and a finished run never changes.
        return h5py.File(path, "r", rdcc_nbytes=CACHE_BYTES, locking=False)


class StoredChannel:
    def __init__(self, group: h5py.Group) -> None:
        self.columns = [StoredArray(group, name) for name in Samples._fields]
        self.length = len(self.columns[0])
        if any(len(column) != self.length for column in self.columns):
            raise ValueError(f"the columns of {group.name} differ in length")

    def rows(self, start: int, stop: int) -> Samples:
        return Samples(*(column[start:stop] for column in self.columns))


class _IndexedChannel(StoredChannel):
    def __init__(self, group: h5py.Group) -> None:
        super().__init__(group)
        self.stride = int(group["index_s"].attrs["stride"])
        self.index_s = hdf5_tables.read_whole(group, "index_s")
        if len(self.index_s) != math.ceil(self.length / self.stride):
            raise ValueError(f"the index of {group.name} does not fit it")

    def position(self, time_s: float) -> int:
        """Find the first sample at or after `time_s`."""
        after = int(np.searchsorted(self.index_s, time_s))
        if after == 0:
            return 0
        first = (after - 1) * self.stride
        return first + int(np.searchsorted(self.columns[0][first : first + self.stride], time_s))


class StoredBytes:
    """One instrument's raw chunks."""

    def __init__(self, group: h5py.Group) -> None:
        self.times, self.offsets, self.data = (
            StoredArray(group, name) for name in ("time_s", "offset", "bytes")
        )
        self.count = len(self.times)

    def block(self, first: int, most: int = BLOCK_CHUNKS) -> RawBlock:
        """Read at least one chunk, and at most `most`."""
        edges = self.offsets[first : first + most + 1]
        if first + most >= self.count:
            edges = np.append(edges, len(self.data))
        edges = edges[: np.searchsorted(edges, edges[0] + BLOCK_BYTES) + 1]
        size = np.diff(edges)
        if size.min() < 0 or size.sum() > _MAX_BLOCK_BYTES or edges[-1] > len(self.data):
            raise ValueError("the offsets are out of order")
        content = self.data[edges[0] : edges[-1]].tobytes()
        return RawBlock(self.times[first : first + len(size)], size, content)


class Run:
    """An open run file, from `open_run`. Any thread may read it."""

    def __init__(
        self, path: Path, stream: IO[bytes] | None = None, *, owns_stream: bool = False
    ) -> None:
        """Open the file. With `stream`, its bytes are read from there, and not from `path`."""
        self.path = path
        self.remarks: list[Message] = []  # on how it was opened, for the user
        self._stream = stream
        self._owns_stream = owns_stream
        self._lock = threading.RLock()
        with self._reading():
            self._file = _open(path, stream)
        self._close_file = weakref.finalize(self, self._file.close)
        try:
            with self._reading():
                limit_index_cache(self._file)
                self._check_format()
                self._load()
        except BaseException:
            self._close_file()
            raise

    def _check_format(self) -> None:
        attributes = self._file.attrs
        marked = "format" in attributes and "format_version" in attributes
        if not marked or ("about" not in self._file and str(attributes["format"]) != FORMAT):
            raise InputError(
                f"{self.path} is an HDF5 file, but not a tankdaq run; "
                "give a file that tankdaq recorded, or export its table as CSV."
            )
        if (version := int(attributes["format_version"])) > FORMAT_VERSION:
            raise InputError(newer_format(self.path, version))

    def _load(self) -> None:
        file = self._file
        about = json.loads(read_text(file, "about"))
        self.header = Header(
            read_text(file, "rig"),
            str(about["started_utc"]),
            str(about["software"]),
            bool(about["simulated"]),
            {unquote(name): read_text(file["earlier"], name) for name in file["earlier"]},
        )
        self.steps = hdf5_tables.read_steps(file)
        self.events = hdf5_tables.read_events(file)
        self.end_s = float(about["end_s"])
        self.journal_id = str(about["journal_id"])
        self.interrupted = all(event.kind != "closed" for event in self.events)
        self.salvage = [event.text for event in self.events if event.kind == "salvaged"]
        self.raw_bytes = {unquote(name): len(file["raw"][name]["bytes"]) for name in file["raw"]}
        self.units: dict[str, str] = about["units"]
        self.roles = [name for name in self.units if "." not in name]  # the rest are parts of sums
        self._channels = {role: _IndexedChannel(file["channels"][role]) for role in self.units}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (InputError, FileNotFoundError, PermissionError, MemoryError):
            raise
        except Exception as error:  # h5py reports damage as almost any kind of exception
            what = "cut short" if "truncated" in str(error) else "damaged"
            raise DamagedRunError(Notice("run_damaged", path=self.path, what=what)) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._close_file()
            if self._stream is not None and self._owns_stream:
                self._stream.close()

    @cached_property
    def rig(self) -> Rig:
        return parse_rig(self.header.rig_text, f"the rig in {self.path}", wired=False)

    @property
    def results(self) -> dict[str, Any]:
        """Calibration, tare, points, fits and warnings, from when the file was written."""
        with self._reading():
            return dict(json.loads(read_text(self._file, "results/json")))

    def sample_count(self, role: str) -> int:
        return self._channels[role].length if role in self._channels else 0

    def samples(
        self, role: str, start_s: float = -math.inf, end_s: float = math.inf
    ) -> Iterator[Samples]:
        """Give the samples with start_s <= t < end_s, in slices of bounded size, none empty."""
        if (channel := self._channels.get(role)) is None:
            return
        with self._reading():
            first, last = channel.position(start_s), channel.position(end_s)
        for start in range(first, last, _SLICE_ROWS):
            with self._reading():
                piece = channel.rows(start, min(start + _SLICE_ROWS, last))
            yield piece

    def blocks(self, instrument: str) -> Iterator[RawBlock]:
        if instrument not in self.raw_bytes:
            return
        with self._reading():
            stored = StoredBytes(self._file["raw"][link_name(instrument)])
        first = 0
        while first < stored.count:
            with self._reading():
                block = stored.block(first)
            yield block
            first += len(block.size)

    def verify(self) -> None:
        """Read all of the file, which tests its checksums. Raises DamagedRunError."""
        for pieces in (*map(self.blocks, self.raw_bytes), *map(self.samples, self.units)):
            deque(pieces, maxlen=0)
        with self._reading():
            read_text(self._file, "results/json")
            for name, table in self._file["results"].items():
                if not table.dtype.hasobject:  # HDF5 can hang on damaged texts of varying length
                    hdf5_tables.read_whole(self._file["results"], name)

    def require_all_bytes(self) -> None:
        """Raise InputError if the raw bytes, decoded again, would give less than the channels."""
        if lost := [event.source for event in self.events if event.kind == "bytes_lost"]:
            raise InputError(
                f"{self.path} was salvaged without some raw bytes of {lost[0]}, so it cannot be "
                "continued or decoded again; its results can still be used."
            )

    def chunks(self, instrument: str) -> Iterator[tuple[float, bytes]]:
        """Give each chunk's arrival time and bytes. An empty one marks the opening of the port."""
        for block in self.blocks(instrument):
            yield from block.chunks()

    def sha256(self) -> str:
        if self._stream is None:
            return sha256_of(self.path)
        digest = hashlib.sha256()
        with self._lock:
            self._stream.seek(0)
            while piece := self._stream.read(BLOCK_BYTES):
                digest.update(piece)
        return digest.hexdigest()
