"""One instrument's bytes on their way in: stamped, journalled, and only then decoded."""

import threading
from typing import Protocol

from tankdaq.app.acquisition.channels import ChannelDecoder
from tankdaq.app.acquisition.clock import RunClock
from tankdaq.app.records import Event, Samples
from tankdaq.app.rig.model import Rig
from tankdaq.drivers.base import Batch, Decoder
from tankdaq.drivers.link import Health


class ChunkSink(Protocol):
    def add_chunk(self, instrument: str, time_s: float, data: bytes) -> None: ...


class Stream:
    """What a link delivers to, on the link's thread. The session drains it on its own.

    A chunk is stamped under the lock that `drain` takes, so whoever reads the clock and then
    drains has every chunk that arrived before that time.
    """

    def __init__(self, rig: Rig, name: str, journal: ChunkSink, clock: RunClock) -> None:
        self.name = name
        self.health = Health("connecting", "")
        self.bad_frames = 0
        self._channels = ChannelDecoder(rig, name)
        self._journal = journal
        self._clock = clock
        self._lock = threading.Lock()
        self._events: list[Event] = []
        self._last_frame_s: float | None = None
        self._lost = False

    def opened(self) -> Decoder:
        self.received(b"")
        return self._channels.decoder

    def received(self, data: bytes) -> Batch:
        with self._lock:
            time_s = self._clock.now_s()
            self._journal.add_chunk(self.name, time_s, data)
            batch = self._channels.feed(time_s, data)
            self.bad_frames += batch.rejected
            if batch.restarted and self._last_frame_s is not None:
                self._events.append(Event(time_s, "restarted", self.name))
            for notice in batch.notices:
                self._events.append(Event(time_s, "notice", self.name, notice))
            if batch.frames:
                self._last_frame_s = time_s
                if self._lost:
                    self._lost = False
                    self._events.append(Event(time_s, "back", self.name))
            return batch

    def changed(self, health: Health) -> None:
        with self._lock:
            self.health = health
            failing = health.state not in ("ok", "connecting")
            if failing and not self._lost and self._last_frame_s is not None:
                self._lost = True
                self._events.append(Event(self._last_frame_s, "lost", self.name, health.message))

    def drain(self) -> tuple[dict[str, Samples], list[Event]]:
        with self._lock:
            events, self._events = self._events, []
            return self._channels.take(), events
