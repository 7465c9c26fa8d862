"""The twins by name."""

from tankdaq.sim.twins.balances import AndTwin, KernTwin, MtSicsTwin, SbiTwin
from tankdaq.sim.twins.base import Twin
from tankdaq.sim.twins.nmea import NmeaTwin

BALANCES: dict[str, type[Twin]] = {
    "and": AndTwin,
    "mt-sics": MtSicsTwin,
    "sbi": SbiTwin,
    "kern": KernTwin,
}
METERS: dict[str, type[Twin]] = {"nmea": NmeaTwin}
