"""The report that a demo ends with."""

from pathlib import Path

from tankdaq.app.analysis.inputs import analyse_inputs, load_dataset
from tankdaq.app.report.document import write_report
from tankdaq.app.report.provenance import provenance_of
from tankdaq.app.storage.free_names import free_name


def report_beside(run: Path) -> Path:
    """Write the run's HTML report next to it, under a free name, and return that name."""
    report = free_name(run.with_suffix(".html"))
    results = analyse_inputs([load_dataset(run)])
    write_report(results, report, provenance_of(results, [run]))
    return report
