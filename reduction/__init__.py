"""Measurements to results: water, Rn and Cf, corrections, fits, lines, theory."""

from tankdaq.reduction.coefficients import friction_coefficient, friction_force_n, reynolds_number
from tankdaq.reduction.fit import LineFit, fit_line
from tankdaq.reduction.katsui import KatsuiModel
from tankdaq.reduction.lines import LINES, Line, find_line, power_line
from tankdaq.reduction.water import density_kg_m3, kinematic_viscosity_m2_s

__all__ = [
    "LINES",
    "KatsuiModel",
    "Line",
    "LineFit",
    "density_kg_m3",
    "find_line",
    "fit_line",
    "friction_coefficient",
    "friction_force_n",
    "kinematic_viscosity_m2_s",
    "power_line",
    "reynolds_number",
]
