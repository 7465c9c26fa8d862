"""A logger's time series, measured: steady stretches become points, those at rest zeros."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tankdaq.app.analysis.measurements import Error
from tankdaq.calibration.arrays import Floats, paired
from tankdaq.calibration.mean import Mean, cosine_terms, mean_of, resolution_of, resolution_u
from tankdaq.calibration.plateaus import find_plateaus
from tankdaq.calibration.steady import drifts, spikes
from tankdaq.calibration.zero import zero_at

REST_SPEED_M_S = 0.01
_REST_SHARE_OF_TOP_SPEED = 0.02
# Of each signal's range. The force's is the wider, so that a drifting zero is still a zero.
_TOLERANCES = (0.005, 0.02)
_DRIFT_SHARE = 0.01


@dataclass(frozen=True)
class Rest:
    """A stretch in still water."""

    start_s: float
    end_s: float
    force: Mean


@dataclass(frozen=True)
class Stretch:
    """A steady stretch in moving water. `force_n` is net of `zero_n`."""

    start_s: float
    end_s: float
    speed_m_s: float
    force_n: float
    zero_n: float
    temperature_c: float | None
    flags: tuple[str, ...]
    errors: tuple[Error, ...]


@dataclass(frozen=True, eq=False)
class MeasuredSeries:
    """What was chosen, with the samples that it was chosen from."""

    stretches: tuple[Stretch, ...]
    rests: tuple[Rest, ...]
    warnings: tuple[str, ...]
    time_s: Floats
    speed_m_s: Floats
    force_n: Floats


@dataclass(frozen=True, eq=False)
class _Window:
    samples: slice
    start_s: float
    end_s: float
    speed_m_s: Floats
    force_n: Floats
    spiked: bool


def _window(samples: slice, time_s: Floats, speed_m_s: Floats, force_n: Floats) -> _Window:
    speed, force = speed_m_s[samples], force_n[samples]
    glitches = spikes(speed) | spikes(force)
    if spiked := bool(glitches.any()):
        speed, force = speed[~glitches], force[~glitches]
    start_s, end_s = float(time_s[samples.start]), float(time_s[samples.stop - 1])
    return _Window(samples, start_s, end_s, speed, force, spiked)


def _resolution(values: Floats) -> float:
    """From runs of samples all along the record; sorting all of a long one would be slow."""
    if values.size > 40_000:
        values = values[: values.size // 40 * 40].reshape(40, -1)[:, :1000].ravel()
    return resolution_of(values)


def _scatter(window: _Window, source: str, steps: tuple[float, float]) -> list[Error]:
    """One error for each cosine term, so that force and speed keep their correlation."""
    speeds, forces = cosine_terms(window.speed_m_s), cosine_terms(window.force_n)
    errors = [
        Error("scatter", f"{source}, term {k}", forces.size, force, speed, ensemble=source)
        for k, (force, speed) in enumerate(zip(forces.tolist(), speeds.tolist(), strict=True), 1)
    ]
    if speed_u := resolution_u(window.speed_m_s, steps[0]):
        errors.append(Error("scatter", f"{source}, speed display", speed_m_s=speed_u))
    if force_u := resolution_u(window.force_n, steps[1]):
        errors.append(Error("scatter", f"{source}, force display", force_n=force_u))
    return errors


class _Zeros:
    def __init__(self, rests: tuple[Rest, ...], name: str) -> None:
        self._rests, self._name = rests, name
        self._times_s = np.array([(rest.start_s + rest.end_s) / 2 for rest in rests])
        self._forces_n = np.array([rest.force.value for rest in rests])

    def levelled(self, window: _Window) -> _Window:
        """Take the zero's known drift out of the force, which leaves its mean as it is."""
        if len(self._rests) < 2:
            return window
        start_n, end_n = np.interp([window.start_s, window.end_s], self._times_s, self._forces_n)
        drift_n = (end_n - start_n) * np.linspace(-0.5, 0.5, window.force_n.size)
        return replace(window, force_n=window.force_n - drift_n)

    def under(self, window: _Window) -> tuple[float, list[Error]]:
        if not self._rests:
            return 0.0, []
        zero = zero_at((window.start_s + window.end_s) / 2, self._times_s, self._forces_n)
        errors = [
            Error("zero drift", f"{self._name}: zero {at + 1}", force.dof, -share * force.u)
            for at, share in zero.weights.items()
            for force in [self._rests[at].force]
        ]
        between = " to ".join(str(at + 1) for at in zero.weights)
        drift = Error("zero drift", f"{self._name}: drift, zero {between}", force_n=-zero.drift_u)
        return zero.value, [*errors, drift]


def _mean_temperature(temperature_c: Floats | None, samples: slice) -> float | None:
    if temperature_c is None:
        return None
    values = temperature_c[samples]
    values = values[np.isfinite(values)]  # a thermometer is often logged less often
    return float(values[~spikes(values)].mean()) if values.size else None


def _warnings(rests: int, moving: int) -> tuple[str, ...]:
    if moving == 0:
        return ("The series has no steady stretch of 4 s or more in moving water.",)
    if rests == 0:
        return ("The series has no stretch at rest, so no zero was taken off the force.",)
    if rests == 1:
        return ("The series has one stretch at rest only, so a drift of the zero cannot be seen.",)
    return ()


def measure_series(
    time_s: ArrayLike,
    speed_m_s: ArrayLike,
    force_n: ArrayLike,
    temperature_c: ArrayLike | None = None,
    name: str = "series",
) -> MeasuredSeries:
    """Find the steady stretches and take their means, net of a zero interpolated in time.

    `name` goes into each error's source, so give each file its own.
    """
    times, speeds = paired(time_s, speed_m_s, ("times", "speeds"))
    forces = paired(times, force_n, ("times", "forces"))[1]
    temperatures = None if temperature_c is None else np.asarray(temperature_c, dtype=np.float64)
    if temperatures is not None and temperatures.shape != times.shape:
        raise ValueError(f"There are {times.size} times but {temperatures.size} temperatures.")
    plateaus = find_plateaus(times, [speeds, forces], tolerances=_TOLERANCES)
    windows = [_window(samples, times, speeds, forces) for samples in plateaus]
    means_m_s = [float(window.speed_m_s.mean()) for window in windows]
    top_m_s = max(map(abs, means_m_s), default=0.0)
    rest_m_s = max(REST_SPEED_M_S, _REST_SHARE_OF_TOP_SPEED * top_m_s)
    steps = _resolution(speeds), _resolution(forces)
    rests = tuple(
        Rest(window.start_s, window.end_s, mean_of(window.force_n, steps[1]))
        for window, speed in zip(windows, means_m_s, strict=True)
        if abs(speed) <= rest_m_s
    )
    zeros = _Zeros(rests, name)
    stretches: list[Stretch] = []
    for window, speed in zip(windows, means_m_s, strict=True):
        if abs(speed) <= rest_m_s:
            continue
        window = zeros.levelled(window)
        zero_n, zero_errors = zeros.under(window)
        net_n = float(window.force_n.mean()) - zero_n
        found = {
            "no_zero": not rests,
            "spikes": window.spiked,
            "drift": drifts(window.speed_m_s, _DRIFT_SHARE * abs(speed))
            or drifts(window.force_n, 2 * _DRIFT_SHARE * abs(net_n)),
        }
        scatter = _scatter(window, f"{name}: stretch {len(stretches) + 1}", steps)
        stretches.append(
            Stretch(
                window.start_s,
                window.end_s,
                speed,
                net_n,
                zero_n,
                _mean_temperature(temperatures, window.samples),
                tuple(flag for flag, raised in found.items() if raised),
                (*scatter, *zero_errors),
            )
        )
    warnings = _warnings(len(rests), len(stretches))
    return MeasuredSeries(tuple(stretches), rests, warnings, times, speeds, forces)
