"""Making and saving a matplotlib figure in the house style, without pyplot or a display."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from tankdaq.app.errors import InputError
from tankdaq.app.palette import SERIES_COLOURS

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
_JAPANESE_FONTS = ("Noto Sans CJK JP", "Yu Gothic", "Meiryo", "Hiragino Sans", "IPAexGothic")


@cache
def _font_families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _JAPANESE_FONTS if name in installed)]


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this. Math text is off, so a name such as `$x_$` stays as typed."""
    with matplotlib.rc_context(
        {
            "font.family": _font_families(),
            "font.size": 9,
            "text.parse_math": False,
            "axes.prop_cycle": cycler(color=SERIES_COLOURS),
            "axes.grid": True,
            "grid.alpha": 0.25,
            "legend.frameon": False,
            "savefig.dpi": 300,
        }
    ):
        yield


@contextmanager
def figure_file(path: Path, width_in: float = 7.0, height_in: float = 4.5) -> Iterator[Figure]:
    """Yield an empty figure, then save it as PNG, SVG or PDF by the suffix of `path`."""
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: a figure's name must end in {', '.join(FIGURE_SUFFIXES)}.")
    with house_style():
        figure = Figure(figsize=(width_in, height_in), layout="constrained")
        yield figure
        figure.savefig(path)
