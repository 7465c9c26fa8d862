"""All instruments' streams, gathered into the last few minutes of each channel."""

from collections.abc import Mapping

from tankdaq.app.acquisition.channels import LOOKBACK_S
from tankdaq.app.acquisition.clock import RunClock
from tankdaq.app.acquisition.stream import ChunkSink, Stream
from tankdaq.app.analysis.traces import Binner, Trace, bin_edge_s
from tankdaq.app.records import Event
from tankdaq.app.rig.model import Rig

RECENT_S = 300.0


class Intake:
    """Memory stays flat: samples become bins at once, and old bins are let go."""

    def __init__(self, rig: Rig, journal: ChunkSink, clock: RunClock) -> None:
        self.streams = {name: Stream(rig, name, journal, clock) for name in rig.instruments}
        roles = [role for role, (name, _) in rig.channels.by_role().items() if name in self.streams]
        self._binners = {role: Binner() for role in roles}
        self._clock = clock
        # Replaced whole, never changed, so another thread may hold on to it.
        self.traces: Mapping[str, Trace] = {role: Trace.joined(()) for role in roles}
        self.time_s = clock.now_s()
        self.complete_s = bin_edge_s(self.time_s - LOOKBACK_S)  # no bin before it will change

    def gather(self, keep_from_s: float) -> list[Event]:
        """Take in what has arrived, and return what befell the links and the clock."""
        time_s = self._clock.now_s()
        events, traces = self._clock.take_gaps(), dict(self.traces)
        oldest_s = min(keep_from_s, time_s - RECENT_S)
        for stream in self.streams.values():
            arrived, happened = stream.drain()
            events += happened
            for role, samples in arrived.items():
                new = self._binners[role].add(samples, time_s - LOOKBACK_S)
                if len(new.time_s):
                    traces[role] = Trace.joined((traces[role].between(oldest_s, time_s), new))
        self.traces, self.time_s = traces, time_s
        self.complete_s = bin_edge_s(time_s - LOOKBACK_S)
        return events
