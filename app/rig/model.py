"""The rig file's tables and keys, with their defaults and ranges."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from tankdaq.drivers.speed_laws import Pitot, Propeller, RpmTable

ROLES = ("force", "speed", "temperature", "rpm")
# A channel that names this takes each step's nominal rpm: a tank with no meter at all.
PLAN_RPM = "plan.rpm"


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _upper(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


def _no_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


Lower = BeforeValidator(_lower)
Upper = BeforeValidator(_upper)
Number = Annotated[float, BeforeValidator(_no_switch)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Size = Annotated[Number, Field(gt=0, le=50)]
Duration = Annotated[Number, Field(ge=0, le=3600)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Plate(Table):
    name: str = "Plate"
    surface: str = "smooth"
    length_m: Size
    draft_m: Size
    half_girth_m: Size | None = None
    thickness_m: Size | None = None


class Water(Table):
    kind: Annotated[Literal["fresh", "sea"], Lower] = "fresh"
    temperature_c: Annotated[Number, Field(ge=0, le=40)] | None = None


class Instrument(Table):
    """Keys beyond these are the driver's own, and the driver checks them."""

    model_config = ConfigDict(extra="allow")

    driver: Annotated[str, Lower]
    port: str | None = None
    usb_serial: str | None = None
    baud: Annotated[int, Field(gt=0, le=20_000_000)] | None = None
    bytesize: Literal[7, 8] | None = None
    parity: Annotated[Literal["N", "E", "O"], Upper] | None = None
    stopbits: Literal[1, 2] | None = None
    silence_s: Positive = 4.0

    @property
    def driver_keys(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Channels(Table):
    force: str
    speed: str
    temperature: str | None = None
    rpm: str | None = None

    def by_role(self) -> dict[str, tuple[str, str]]:
        """Each role in use, with its instrument and that instrument's channel."""
        parts = {role: text.partition(".") for role, text in self if text is not None}
        return {role: (instrument, name) for role, (instrument, _, name) in parts.items()}


class Procedure(Table):
    weights_g: Annotated[tuple[Positive, ...], Field(max_length=100)] = (20, 40, 60, 80)
    rpm: Annotated[tuple[Positive, ...], Field(max_length=500)] = (100, 200, 300, 400, 500, 600)
    settle_s: Duration = 20
    measure_s: Annotated[Duration, Field(gt=0)] = 30
    max_s: Annotated[Duration, Field(gt=0)] = 120
    target_pct: Positive = 0.5
    target_floor_n: NotNegative = 0.0005
    rest_speed_m_s: Positive = 0.01

    @model_validator(mode="after")
    def _long_enough(self) -> Self:
        if self.max_s < self.measure_s:
            raise ValueError(
                f"max_s ({self.max_s:g}) must be at least measure_s ({self.measure_s:g})"
            )
        return self


class Balance(Table):
    lever_ratio: Positive = 1.0  # drag at the plate that balances one unit of hung weight
    gravity_m_s2: Annotated[Number, Field(ge=9.7, le=9.9)] | None = None
    latitude_deg: Annotated[Number, Field(ge=-90, le=90)] | None = None
    weight_class: Annotated[Literal["F1", "M1", "M2"], Upper] | None = None
    degree: Literal[1, 2] = 1
    resolution_g: Positive | None = None
    capacity_g: Positive | None = None
    max_see_pct: Positive = 0.5
    max_nonlinearity_pct: Positive = 0.5
    max_hysteresis_pct: Positive = 1.0
    max_zero_return_pct: Positive = 0.5
    max_age_days: Positive = 30


class Meter(Table):
    """Speed at the plate = position_factor · (gain · reading + offset_m_s), after any law."""

    gain: Number = 1.0
    offset_m_s: Number = 0.0
    position_factor: Positive = 1.0
    u95_pct: NotNegative | None = None
    certificate_date: datetime.date | None = None
    propeller: Propeller | None = None
    pitot: Pitot | None = None
    rpm_table: RpmTable | None = None

    @property
    def law(self) -> Propeller | Pitot | RpmTable | None:
        return self.propeller or self.pitot or self.rpm_table

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if sum(law is not None for law in (self.propeller, self.pitot, self.rpm_table)) > 1:
            raise ValueError("give only one of propeller, pitot and rpm_table")
        if self.gain == 0:
            raise ValueError("gain must not be 0")
        return self


class Tank(Table):
    breadth_m: Size | None = None
    depth_m: Size | None = None
    # These two serve the forecast alone; the defaults are those of the Kagoshima tank.
    speed_m_s_per_rpm: Positive = 0.00135
    frame_drag_n_at_1_m_s: NotNegative = 0.15


class Corrections(Table):
    trip_wire_x_m: Size | None = None
    blockage: Annotated[Literal["kyushu", "schuster", "tamura"], Lower] | None = None
    edge_force_n_at_1_m_s: NotNegative | None = None  # grows with the square of the speed
    thickness: bool = False


class Uncertainty(Table):
    """Half-widths of 95 % intervals. One left out takes a default and is listed as assumed."""

    length_m: NotNegative | None = None
    draft_m: NotNegative | None = None
    temperature_c: NotNegative | None = None
    lever_ratio_pct: NotNegative | None = None
    typed_force: NotNegative | None = None  # of a manual reading, in its own unit
    typed_speed: NotNegative | None = None


class Analysis(Table):
    n: Annotated[Number, Field(ge=-20, le=20)] | None = None
    min_rn: NotNegative = 1.5e5
    drop_outliers: bool = False


class Rig(Table):
    simulated: bool = False
    plate: Plate
    water: Water = Field(default_factory=Water)
    instruments: Annotated[dict[str, Instrument], Field(min_length=1, max_length=16)]
    channels: Channels
    procedure: Procedure = Field(default_factory=Procedure)
    balance: Balance = Field(default_factory=Balance)
    meter: Meter = Field(default_factory=Meter)
    tank: Tank = Field(default_factory=Tank)
    corrections: Corrections = Field(default_factory=Corrections)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    analysis: Analysis = Field(default_factory=Analysis)
