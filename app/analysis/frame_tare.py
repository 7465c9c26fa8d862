"""The frame's drag curve with every error that it inherits, and its subtraction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tankdaq.app.analysis.measurements import Error, Measurement
from tankdaq.calibration.mean import COSINE_TERMS
from tankdaq.calibration.tare import TareCurve, fit_tare

NO_TARE = "The frame's drag was not subtracted, because there is no tare: Rf and Cf are too high."


@dataclass(frozen=True, eq=False)
class FrameTare:
    name: str  # for people
    source: str  # names the fit's errors, so that runs which use it share them
    curve: TareCurve
    u_n: tuple[float, ...] | None = None  # each point's own standard uncertainty
    # Errors that its points share with one another or with the plate, and the effect on each.
    shared: tuple[tuple[Error, tuple[float, ...]], ...] = ()
    instrument: str = ""  # the speed meter
    date: str | None = None  # ISO 8601
    steps: tuple[int, ...] = ()

    def subtracted(self, gross: Measurement, density_kg_m3: float | None) -> Measurement:
        """The measurement less the frame's drag at its own speed."""
        if gross.force_n is None or gross.speed_m_s is None:
            return gross
        tare = self.curve.at(gross.speed_m_s, density_kg_m3)
        # An error of speed also looks the tare up in the wrong place.
        errors = [
            error._replace(force_n=error.force_n - tare.slope_n_s_m * error.speed_m_s)
            if error.speed_m_s
            else error
            for error in gross.errors
        ]
        errors += [
            Error("tare", f"{self.source} {term}", self.curve.dof, -force_n, ensemble=self.source)
            for term, force_n in enumerate(tare.errors_n.tolist())
            if force_n
        ]
        errors += [
            error._replace(force_n=-float(tare.weights @ effects_n))
            for error, effects_n in self.shared
        ]
        flags = {
            "outside_tare": not tare.in_range,
            "tare_dominates": tare.force_n > gross.force_n / 2,
        }
        return replace(
            gross,
            force_n=gross.force_n - tare.force_n,
            tare_n=tare.force_n,
            flags=(*gross.flags, *(flag for flag, raised in flags.items() if raised)),
            errors=tuple(errors) if gross.errors else (),
        )


def tare_curve(
    speeds_m_s: Sequence[float],
    forces_n: Sequence[float],
    u_n: Sequence[float] | None,
    density_kg_m3: float | None,
) -> TareCurve:
    return fit_tare(speeds_m_s, forces_n, u_n, u_dof=COSINE_TERMS, density_kg_m3=density_kg_m3)


def fit_frame(
    points: Sequence[Measurement], densities: Sequence[float], source: str
) -> FrameTare | None:
    """From the frame's measurements, each scaled to the first one's density of water."""
    speeds, forces, own_u, steps = [], [], [], []
    prototypes: dict[str, Error] = {}
    effects: dict[str, np.ndarray] = {}
    for at, (point, density) in enumerate(zip(points, densities, strict=True)):
        speed, force = point.speed_m_s or 0.0, (point.force_n or 0.0) * densities[0] / density
        own = []
        for error in point.errors:
            effect_n = error.force_n - 2 * force / speed * error.speed_m_s
            if error.term == "scatter":
                own.append(effect_n)
            else:
                prototypes.setdefault(error.source, error._replace(force_n=0.0, speed_m_s=0.0))
                effects.setdefault(error.source, np.zeros(len(points)))[at] += effect_n
        speeds.append(speed)
        forces.append(force)
        own_u.append(math.hypot(*own))
        steps.append(point.step or 0)
    if not speeds:
        return None
    return FrameTare(
        f"steps {steps[0]} to {steps[-1]}",
        source,
        tare_curve(speeds, forces, own_u, densities[0]),
        tuple(own_u),
        tuple((error, tuple(effects[name].tolist())) for name, error in prototypes.items()),
        steps=tuple(steps),
    )
