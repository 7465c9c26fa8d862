"""The results that a run file keeps beside its samples, worked out when it is written."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from tankdaq.app.analysis.measurements import Dataset
from tankdaq.app.analysis.pipeline import analyse
from tankdaq.app.analysis.results_json import results_json
from tankdaq.app.analysis.run_measurements import measure_run

if TYPE_CHECKING:
    from tankdaq.app.storage.run import Run


def _calibration_rows(dataset: Dataset) -> Iterator[dict[str, Any]]:
    for found in dataset.calibrations:
        coefficients = (*found.curve.coefficients.tolist(), 0.0)
        yield {
            "name": found.name,
            "unit": found.unit,
            **{f"c{power}": coefficients[power] for power in range(3)},
            "full_scale_n": found.curve.full_scale,
            "see_pct": found.merit.see_pct,
            "nonlinearity_pct": found.merit.nonlinearity_pct,
            "hysteresis_pct": found.merit.hysteresis_pct,
            "zero_return_pct": found.merit.zero_return_pct,
            "passed": found.verdict.passed,
        }


def _tare_rows(dataset: Dataset) -> Iterator[dict[str, Any]]:
    if dataset.tare is not None:
        curve = dataset.tare.curve
        for speed_m_s, force_n in zip(curve.speeds_m_s.tolist(), curve.forces_n, strict=True):
            fitted_n = curve.at(speed_m_s).force_n
            yield {"speed_m_s": speed_m_s, "force_n": float(force_n), "fitted_n": fitted_n}


def stored_results(run: "Run") -> dict[str, Any]:
    dataset = measure_run(run)
    return results_json(analyse([dataset], run.rig.analysis)) | {
        "calibration": list(_calibration_rows(dataset)),
        "tare": list(_tare_rows(dataset)),
    }
