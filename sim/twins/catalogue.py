"""The twins by name."""

from tankdaq.sim.twins.arduino import LineTwin, OpenScaleTwin
from tankdaq.sim.twins.balances import AndTwin, KernTwin, MtSicsTwin, SbiTwin
from tankdaq.sim.twins.base import Twin
from tankdaq.sim.twins.dataq import DataqTwin
from tankdaq.sim.twins.meters import PitotTwin, PropellerTwin, TachometerTwin
from tankdaq.sim.twins.modbus import LaumasTwin, ModbusTwin
from tankdaq.sim.twins.nmea import NmeaTwin
from tankdaq.sim.twins.vectrino import VectrinoTwin

BALANCES: dict[str, type[Twin]] = {
    "and": AndTwin,
    "mt-sics": MtSicsTwin,
    "sbi": SbiTwin,
    "kern": KernTwin,
    "openscale": OpenScaleTwin,
    "line": LineTwin,
    "modbus": ModbusTwin,
    "laumas": LaumasTwin,
    "dataq": DataqTwin,
}
METERS: dict[str, type[Twin]] = {
    "nmea": NmeaTwin,
    "vectrino": VectrinoTwin,
    "propeller": PropellerTwin,
    "pitot": PitotTwin,
    "tachometer": TachometerTwin,
}
