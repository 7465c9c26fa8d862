"""The settings that results were made with, in words."""

from tankdaq.app.analysis.measurements import Dataset
from tankdaq.app.analysis.results import Results
from tankdaq.reduction.lines import format_rn

NO_CHECKSUM = "not taken: the input is not a closed file"


def analysis_settings(results: Results) -> list[tuple[str, str]]:
    settings = results.settings
    return [
        ("Exponent n", "free" if settings.n is None else f"fixed at {settings.n:g}"),
        ("Lowest Rn of the fit", format_rn(settings.min_rn)),
        ("Outliers", "left out of the fit" if settings.drop_outliers else "kept in the fit"),
    ]


def input_settings(dataset: Dataset) -> list[tuple[str, str]]:
    """Corrections and stated uncertainties go by their keys in the rig file."""
    found: list[tuple[str, str]] = []
    if dataset.kind == "run" or dataset.water == "sea":
        found.append(("Water", dataset.water))
    tables = {
        "Corrections": dataset.corrections,
        "Tank": dataset.tank,
        "Stated uncertainties (95 %)": dataset.uncertainty,
    }
    for label, table in tables.items():
        given = table.model_dump(exclude_defaults=True)
        if given:
            found.append((label, ", ".join(f"{key} = {value}" for key, value in given.items())))
    if not any(point.rn for point in dataset.measurements) and "Corrections" not in dict(found):
        found.append(("Corrections", "none"))
    return found
