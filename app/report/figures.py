"""The figures of results: Rf against V, and Cf against Rn with the fits and reference lines."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from tankdaq.app.analysis.results import REFERENCE_LINES, Fit, Point, Results, surface_key
from tankdaq.app.palette import SERIES_COLOURS
from tankdaq.app.report.canvas import figure_file
from tankdaq.app.report.cautions import cautions
from tankdaq.app.report.fonts import drawable
from tankdaq.app.report.series_figure import draw_series
from tankdaq.reduction.fairing import fair
from tankdaq.reduction.lines import find_line
from tankdaq.reduction.values import Array

MOST_NAMED_TESTS = 12
MOST_NAMED_FITS = 4
MOST_SERIES = 4
_MOST_BARS = 2000
_MARKERS = "os^Dv<>PXph*"
_FIT_COLOURS = ("black", "#7B3294", "#8C510A", "#01665E")
_REFERENCE_STYLES: dict[str, tuple[str, Any]] = {
    "kagoshima-smooth": ("0.3", (0, (7, 2))),
    "kagoshima-rough": ("0.3", (0, (7, 2, 1.5, 2))),
    "kyushu": ("0.3", (0, (7, 2, 1.5, 2, 1.5, 2))),
    "schoenherr": ("0.55", "-"),
    "hughes": ("0.55", (0, (3, 2))),
    "ittc57": ("0.55", (0, (13, 2))),
}
_LINE_HEIGHT_IN = 0.158
_LABEL_COLUMNS = 26
_VIEW_MARGIN = 1.07


class _Entry(NamedTuple):
    handle: Artist | tuple[Artist, ...]
    label: str
    is_math: bool = False


def _name(text: str, most_lines: int = 2) -> str:
    """A user's name as it fits into a legend. Japanese characters are twice as wide."""
    columns = _LABEL_COLUMNS if max(text, default=" ") < "\u2e80" else _LABEL_COLUMNS * 6 // 10
    text = drawable(text[: 4 * columns * most_lines])
    lines = textwrap.wrap(text, columns)
    return "\n".join(lines[:most_lines]) + "…" * (len(lines) > most_lines)


def _legend(axes: Axes, entries: Sequence[_Entry]) -> None:
    # Labels are set afterwards, since matplotlib drops those that start with an underscore.
    if entries:
        legend = axes.legend(
            [entry.handle for entry in entries],
            ["."] * len(entries),
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
            fontsize=7.5,
            handlelength=3.2,
            labelspacing=0.35,
        )
        for text, entry in zip(legend.get_texts(), entries, strict=True):
            text.set(text=entry.label, parse_math=entry.is_math)


def _groups(results: Results) -> dict[str, list[int]]:
    """The tests; the surfaces where those are too many to tell apart; else all as one."""
    tests = results.tests()
    if len(tests) <= MOST_NAMED_TESTS:
        surfaces = {surface_key(point.surface) for point in results.points}
        return {
            f"{'Test ' * label.isdigit()}{label}"
            + f", {results.points[rows[0]].surface}" * (len(surfaces) > 1 and label.isdigit()): rows
            for label, rows in tests.items()
        }
    groups: dict[str, list[int]] = {}
    for index, point in enumerate(results.points):
        groups.setdefault(surface_key(point.surface), []).append(index)
    if len(groups) <= MOST_NAMED_TESTS:
        return {results.points[rows[0]].surface: rows for rows in groups.values()}
    return {"All tests": list(range(len(results.points)))}


def _styled(results: Results) -> Iterator[tuple[str, list[int], str, str]]:
    looks = zip(cycle(SERIES_COLOURS), _MARKERS)
    for (label, rows), (colour, marker) in zip(_groups(results).items(), looks, strict=False):
        yield label, rows, colour, marker


def _draw_points(
    axes: Axes, results: Results, x_key: str, y_key: str, u95_key: str, scale: float = 1.0
) -> list[_Entry]:
    entries, any_hollow = [], False
    for label, rows, colour, marker in _styled(results):
        x, y, u95 = (results.column(key, rows) for key in (x_key, y_key, u95_key))
        y, u95, used = scale * y, scale * u95, results.column("used", rows) == 1
        shown = np.isfinite(x + y) & ((x > 0) & (y > 0) | (axes.get_yscale() == "linear"))
        if not shown.any():
            continue
        barred = shown & np.isfinite(u95)
        if barred.any() and len(results.points) <= _MOST_BARS:
            axes.errorbar(
                x[barred], y[barred], u95[barred], fmt="none", color=colour, lw=0.8, capsize=2
            )
        style: dict[str, Any] = {"marker": marker, "color": colour, "ms": 4, "ls": "", "zorder": 4}
        axes.plot(x[shown & used], y[shown & used], **style)
        axes.plot(x[shown & ~used], y[shown & ~used], markerfacecolor="white", **style)
        any_hollow |= bool((shown & ~used).any())
        entries.append(_Entry(Line2D([], [], **style), _name(label)))
    hollow = Line2D([], [], marker="o", ms=4, ls="", color="0.3", markerfacecolor="white")
    return entries + [_Entry(hollow, "hollow: not in the fit")] * any_hollow


def _label(axes: Axes, results: Results, x_label: str, y_label: str) -> None:
    axes.set_xlabel(x_label, parse_math=True)
    axes.set_ylabel(y_label, parse_math=True)
    axes.tick_params(direction="in", top=True, right=True)
    if found := cautions(results):
        axes.set_title(", ".join(found), loc="right", color="#B00020", fontsize=8, weight="bold")


def has_drag(results: Results) -> bool:
    return any(None not in (point.speed_m_s, point.force_n) for point in results.points)


def has_friction(results: Results) -> bool:
    return any((point.rn or 0) > 0 and (point.cf or 0) > 0 for point in results.points)


def _on_curve(point: Point) -> bool:
    counts = point.used or ("low_rn" in point.flags and "rejected" not in point.flags)
    return counts and min(point.speed_m_s or 0, point.force_n or 0) > 0


def draw_drag(axes: Axes, results: Results) -> None:
    """Rf against V, with a faired curve through each test."""
    entries = _draw_points(axes, results, "speed_m_s", "force_n", "force_u95_n")
    faired = len(results.tests()) <= MOST_NAMED_TESTS
    for _, rows, colour, _ in _styled(results) if faired else ():
        kept = [row for row in rows if _on_curve(results.points[row])]
        speed, force = results.column("speed_m_s", kept), results.column("force_n", kept)
        if len(set(speed.tolist())) > 1:
            order, at = np.argsort(speed), np.linspace(speed.min(), speed.max(), 150)
            try:
                axes.plot(at, fair(speed[order], force[order], at), color=colour, lw=0.9)
            except ValueError:
                continue  # repeats of a single speed have no curve
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    lowest_x, lowest_y = axes.dataLim.min
    axes.set_xlim(left=None if lowest_x < 0 else 0)
    axes.set_ylim(bottom=None if lowest_y < 0 else 0)
    _label(axes, results, "$V$ (m/s)", "$R_f$ (N)")
    _legend(axes, entries)


def _log_axis(axes: Axes, which: str, low: float, high: float, unit: float = 1.0) -> None:
    """Plain numbers as ticks, however little of a decade is in view."""
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = axes.xaxis if which == "x" else axes.yaxis, math.log10(high / low)
    if decades < 0.55:
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    else:
        dense = (1, 1.5, 2, 3, 4, 5, 6, 8)
        steps = dense if decades < 1.4 else (1, 2, 5) if decades < 3 else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=10))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / unit:g}"))
    axis.set_minor_locator(NullLocator())


def _draw_fit(axes: Axes, fit: Fit, colour: str) -> list[_Entry]:
    rn = np.geomspace(fit.rn_min / 1.01, fit.rn_max * 1.01, 100)
    (line,) = axes.plot(rn, 1e3 * fit.cf(rn), color=colour, lw=1.5, zorder=3)
    low, high = fit.band(rn)
    handle: tuple[Artist, ...] = (line,)
    label = _name(f"Fit, {fit.surface}")
    if np.isfinite(high).all():
        axes.fill_between(rn, 1e3 * low, 1e3 * high, color=colour, alpha=0.13, lw=0)
        handle, label = (Patch(color=colour, alpha=0.13, lw=0), line), f"{label} (95 % band)"
    formula = rf"$C_f = \mathrm{{{fit.a:.4g}}}\,/\,(\log_{{10}} R_n - 2)^{{{fit.n:.4g}}}$"
    return [_Entry(handle, label), _Entry(Line2D([], [], ls=""), formula, is_math=True)]


def _draw_references(axes: Axes, rn: Array, low: float, high: float) -> list[_Entry]:
    entries, extrapolated = [], False
    for line in map(find_line, REFERENCE_LINES):
        cf, inside = 1e3 * line.cf(rn), line.covers(rn)
        in_view = (cf > low) & (cf < high)
        if in_view.any():
            colour, dashes = _REFERENCE_STYLES.get(line.name, ("0.55", "-"))
            (drawn,) = axes.plot(rn, np.where(inside, cf, np.nan), color=colour, ls=dashes, lw=0.7)
            axes.plot(rn, np.where(inside, np.nan, cf), ":", color=colour, lw=0.7)
            extrapolated |= bool((in_view & ~inside).any())
            entries.append(_Entry(drawn, line.label))
    dotted = Line2D([], [], ls=":", color="0.3", lw=0.7)
    return entries + [_Entry(dotted, "dotted: extrapolated")] * extrapolated


def _view(results: Results) -> tuple[Array, float, float, int]:
    """Rn along the axis, the limits of Cf × 1000, and the number of points that do not show."""
    rows = range(len(results.points))
    rn, cf, u95 = (results.column(key, rows) for key in ("rn", "cf", "cf_u95"))
    used, seen = results.column("used", rows) == 1, (rn > 0) & (cf > 0)
    if used.any():
        # A wild point that is not in the fit must not squeeze those that are.
        seen &= (cf > cf[used].min() / 2) & (cf < 2 * cf[used].max()) & (rn > rn[used].min() / 10)
    reach = np.minimum(np.nan_to_num(u95[seen]), cf[seen] / 4)
    span = np.geomspace(rn[seen].min() / 1.15, rn[seen].max() * 1.15, 300)
    beside = find_line("schoenherr").cf(float(span[150]))
    ends = [(cf[seen] - reach).min(), (cf[seen] + reach).max()]
    ends += [beside] if ends[0] / 3 < beside < 3 * ends[1] else []
    return span, 1e3 * min(ends) / _VIEW_MARGIN, 1e3 * max(ends) * _VIEW_MARGIN, int((~seen).sum())


def draw_friction(axes: Axes, results: Results) -> None:
    """Cf against Rn on logarithmic axes. It needs `has_friction`."""
    rn, low, high, hidden = _view(results)
    power = math.floor(math.log10(rn[0] * 1.15))
    _log_axis(axes, "x", rn[0], rn[-1], 10.0**power)
    _log_axis(axes, "y", low, high)
    entries = _draw_points(axes, results, "rn", "cf", "cf_u95", 1e3)
    for fit, colour in zip(results.fits[:MOST_NAMED_FITS], _FIT_COLOURS, strict=False):
        entries += _draw_fit(axes, fit, colour)
    if (unnamed := len(results.fits) - MOST_NAMED_FITS) > 0:
        entries.append(_Entry(Line2D([], [], ls=""), f"{unnamed} more fits are not drawn"))
    entries += _draw_references(axes, rn, low, high)
    _label(axes, results, rf"$R_n \times 10^{{{-power}}}$", r"$C_f \times 10^3$")
    if hidden:
        note = f"{hidden} unused point{' is' if hidden == 1 else 's are'} off the scale"
        axes.set_title(note, loc="left", fontsize=7.5, color="0.3")
    _legend(axes, entries)


def panel_height_in(results: Results, friction: bool) -> float:
    """Enough for the legend beside it."""
    lines = 1 + sum(_name(label).count("\n") + 1 for label in _groups(results))
    if friction:
        fits = results.fits[:MOST_NAMED_FITS]
        lines += len(REFERENCE_LINES) + 2
        lines += sum(_name(f"Fit, {fit.surface}").count("\n") + 2.3 for fit in fits)
    return max(3.7 if friction else 3.0, 0.7 + _LINE_HEIGHT_IN * lines)


def save_results_figure(results: Results, path: Path) -> None:
    """Rf against V over Cf against Rn; above them, what was chosen from each logger's series."""
    logs = [(d.name, d.series) for d in results.datasets if d.series][:MOST_SERIES]
    panels = [(draw_drag, False)] * has_drag(results)
    panels += [(draw_friction, True)] * has_friction(results)
    heights = [panel_height_in(results, friction) for _, friction in panels] or [1.5]
    rows = [3.4] * len(logs) + [sum(heights)]
    with figure_file(path, 7.0, sum(rows), results.datasets) as figure:
        parts = figure.subfigures(len(rows), squeeze=False, height_ratios=rows)[:, 0]
        for (name, series), part in zip(logs, parts, strict=False):
            draw_series(cast(Figure, part), series, drawable(name))
        grid = parts[-1].subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        for (draw, _), axes in zip(panels, grid, strict=False):
            draw(axes, results)
        if not panels:
            grid[0].set_axis_off()
            grid[0].set_title(" ".join(["There are no points to draw.", *cautions(results)]))
