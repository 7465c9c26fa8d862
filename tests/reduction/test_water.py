import numpy as np
import pytest

from tankdaq.reduction.water import density_kg_m3, kinematic_viscosity_m2_s

# ITTC 7.5-02-01-03, with ν in 1e-6 m²/s.
TEMPERATURES_C = np.array([5.0, 10, 15, 20, 25, 30])
ITTC = {
    "fresh": (
        [999.9666, 999.7025, 999.1026, 998.2072, 997.0476, 995.6495],
        [1.5182, 1.3063, 1.1386, 1.0034, 0.89266, 0.80071],
    ),
    "sea": (
        [1027.7225, 1027.0000, 1026.0210, 1024.8103, 1023.3873, 1021.7694],
        [1.5762, 1.3604, 1.1892, 1.0508, 0.93713, 0.84253],
    ),
}


@pytest.mark.parametrize(("kind", "density_tolerance"), [("fresh", 0.001), ("sea", 0.05)])
def test_water_matches_the_ittc_tables(kind, density_tolerance):
    density, viscosity = ITTC[kind]
    assert density_kg_m3(TEMPERATURES_C, kind) == pytest.approx(density, abs=density_tolerance)
    assert kinematic_viscosity_m2_s(TEMPERATURES_C, kind) * 1e6 == pytest.approx(
        viscosity, rel=1e-4
    )


def test_sea_density_matches_teos_10():
    teos_10 = [1027.6756, 1026.9541, 1025.9760, 1024.7660, 1023.3436, 1021.7261]
    assert density_kg_m3(TEMPERATURES_C, "sea") == pytest.approx(teos_10, abs=0.005)


@pytest.mark.parametrize("formula", [density_kg_m3, kinematic_viscosity_m2_s])
def test_a_float_gives_a_float_and_bad_water_is_refused(formula):
    assert type(formula(20.2)) is float
    for temperature_c in (-0.1, 40.1, np.nan, np.array([20, 293.15])):
        with pytest.raises(ValueError, match="0 to 40 °C"):
            formula(temperature_c)
    with pytest.raises(ValueError, match="'fresh' or 'sea'"):
        formula(20.0, "brackish")
