"""The report on one run or a campaign, as one HTML file or a PDF."""

from datetime import UTC, datetime
from pathlib import Path

from tankdaq.app.analysis.results import Results
from tankdaq.app.report import record_sections, result_sections
from tankdaq.app.report.blocks import Block, Heading, Paragraph, Report, numbered, section
from tankdaq.app.report.canvas import house_style
from tankdaq.app.report.cautions import cautions
from tankdaq.app.report.fonts import warn_of_missing_glyphs
from tankdaq.app.report.output_file import output_file, require_suffix
from tankdaq.app.report.provenance import Provenance
from tankdaq.app.version import software

REPORT_SUFFIXES = (".html", ".htm", ".pdf")
_TITLE = "Plate friction test"
_MOST_NAMED_INPUTS = 8


def describe(results: Results, provenance: Provenance) -> Report:
    """The whole content, in no format yet."""
    names = [dataset.name for dataset in results.datasets]
    inputs = ", ".join(names) if len(names) <= _MOST_NAMED_INPUTS else f"{len(names)} files"
    marks = cautions(results)
    if provenance.unread:
        marks["INCOMPLETE"] = "Some inputs could not be read; the last section names them."
    blocks: list[Block] = [
        Heading(_TITLE, 1),
        Paragraph(f"From {inputs}. Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC.", "quiet"),
        *(Paragraph(f"{mark}. {text}", "caution") for mark, text in marks.items()),
        *section("Result", result_sections.result(results)),
        *section("Particulars", result_sections.particulars(results)),
        *section("Calibration and tare", record_sections.calibration_and_tare(results)),
        *section("Points", result_sections.points(results)),
        *section("Faired curves", result_sections.faired(results)),
        *section("Comparisons", result_sections.comparisons(results)),
        *section("Uncertainty", result_sections.uncertainty(results)),
        *section("Flags and rejected points", record_sections.flags(results)),
        *section("Notes and later changes", record_sections.notes(results, provenance)),
        *section("Settings and inputs", record_sections.settings(results, provenance)),
    ]
    return Report(f"{_TITLE}: {inputs}", " · ".join([software(), *marks]), list(numbered(blocks)))


def write_report(results: Results, path: Path, provenance: Provenance | None = None) -> None:
    """As HTML or PDF, by the suffix of `path`."""
    is_pdf = require_suffix(path, "a report", REPORT_SUFFIXES) == ".pdf"
    if is_pdf:
        from tankdaq.app.report.pdf_pages import write_pdf as write
    else:
        from tankdaq.app.report.html_page import write_html as write

    with output_file(path, results.datasets) as file, house_style():
        drawn = write(describe(results, provenance or Provenance()), file)
    warn_of_missing_glyphs(drawn, path)
