"""Making and saving a matplotlib figure in the house style, without pyplot or a display."""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from tankdaq.app.palette import SERIES_COLOURS
from tankdaq.app.report.fonts import font_families, pdf_font_type, warn_of_missing_glyphs
from tankdaq.app.report.output_file import output_file, require_suffix

if TYPE_CHECKING:
    from tankdaq.app.analysis.measurements import Dataset

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

# matplotlib's settings are global, and the window saves from other threads.
_STYLE_LOCK = threading.RLock()


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this. Math text is off, so a name such as `$x_$` stays as typed."""
    with _STYLE_LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing|Matplotlib currently does not")
        matplotlib.rcdefaults()  # a user's own matplotlibrc may ask for TeX
        matplotlib.rcParams.update(
            {
                "font.family": font_families(),
                "font.size": 9,
                "text.parse_math": False,
                "axes.prop_cycle": cycler(color=SERIES_COLOURS),
                "axes.grid": True,
                "grid.alpha": 0.25,
                "legend.frameon": False,
                "savefig.dpi": 300,
                "svg.hashsalt": "tankdaq",
            }
        )
        yield


def text_in(figure: Figure) -> str:
    return "".join(text.get_text() for text in figure.findobj(Text))


@contextmanager
def figure_file(
    path: Path, width_in: float = 7.0, height_in: float = 4.5, inputs: Sequence["Dataset"] = ()
) -> Iterator[Figure]:
    """Yield an empty figure, then save it as PNG, SVG or PDF by the suffix of `path`."""
    suffix = require_suffix(path, "a figure", FIGURE_SUFFIXES)
    with house_style():
        figure = Figure(figsize=(width_in, height_in), layout="constrained")
        yield figure
        text = text_in(figure)
        matplotlib.rcParams["pdf.fonttype"] = pdf_font_type(text)
        with output_file(path, inputs) as file:
            figure.savefig(file, format=suffix[1:])
    warn_of_missing_glyphs(text, path)
