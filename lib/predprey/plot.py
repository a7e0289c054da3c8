"""The book's one plotting style. Each function draws on an axes, records the numbers drawn, and returns the axes.

`who` picks the colour: "prey", "predator", "both", "theory" or "paper". `style` counts through dashes and markers, so
that no two curves differ by colour alone. An `Estimate` is drawn with two standard errors on either side.
"""

import csv
import io
import math
from contextlib import AbstractContextManager
from string import ascii_lowercase
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import ArrayLike

from predprey.results import Estimate, estimate

# From Okabe and Ito's palette for colour-blind readers
COLOURS = {"prey": "#0072B2", "predator": "#D55E00", "both": "#009E73", "theory": "#222222", "paper": "#CC79A7"}
SPECIES = ("prey", "predator")
DASHES: list[Any] = ["-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 1.2))]
MARKERS = "os^Dv"
DPI = 200
STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
    "lines.linewidth": 1.5,
    "text.parse_math": False,  # labels may come from users' files
    "pdf.fonttype": 42,
    "svg.hashsalt": "predprey",
}
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_drawn: WeakKeyDictionary[Axes, list[tuple[Any, ...]]] = WeakKeyDictionary()


def book_style() -> AbstractContextManager[None]:
    """A context in which Matplotlib uses the book's style, whatever the user's own settings are."""
    import matplotlib.style

    return matplotlib.style.context(["default", STYLE])


def panels(columns: int = 2, rows: int = 1) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its axes, row by row."""
    figure = Figure(
        figsize=(7.2 if columns > 1 else 6.0, 3.5 if rows == 1 else 2.7 * rows), dpi=DPI, layout="constrained"
    )
    FigureCanvasAgg(figure)
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def _record(ax: Axes, label: str, x: Any, y: Any, error: Any = math.nan, z: Any = math.nan) -> Axes:
    columns = (np.ravel(part) for part in np.broadcast_arrays(x, y, error, z))
    _drawn.setdefault(ax, []).extend((label, *row) for row in zip(*columns, strict=True))
    return ax


def _split(values: Any) -> tuple[np.ndarray, Any]:
    return (values.value, values.error) if isinstance(values, Estimate) else (np.asarray(values), None)


def curve(ax: Axes, x: ArrayLike, y: Any, label: str, who: str = "theory", style: int = 0) -> Axes:
    """A line, with a band if `y` is an `Estimate`."""
    (values, error), colour = _split(y), COLOURS[who]
    ax.plot(x, values, color=colour, linestyle=DASHES[style % 5], label=label)
    if error is None:
        return _record(ax, label, x, values)
    ax.fill_between(x, values - 2 * error, values + 2 * error, color=colour, alpha=0.25, linewidth=0)
    return _record(ax, label, x, values, error)


def points(ax: Axes, x: ArrayLike, y: Any, label: str, who: str = "both", style: int = 0) -> Axes:
    """Markers, with error bars if `y` is an `Estimate`."""
    values, error = _split(y)
    look: dict[str, Any] = {"color": COLOURS[who], "markerfacecolor": "white", "markersize": 3.8, "zorder": 3}
    bars = None if error is None else 2 * error
    ax.errorbar(x, values, bars, fmt=MARKERS[style % 5], elinewidth=0.9, label=label, **look)
    return _record(ax, label, x, values, math.nan if error is None else error)


def level(ax: Axes, value: float, label: str, who: str = "theory", style: int = 1, vertical: bool = False) -> Axes:
    """A line right across the panel."""
    line = ax.axvline if vertical else ax.axhline
    line(value, color=COLOURS[who], linestyle=DASHES[style % 5], linewidth=1, label=label)
    return _record(ax, label, *((value, math.nan) if vertical else (math.nan, value)))


def paths(ax: Axes, x: ArrayLike, y: ArrayLike, label: str, who: str = "both") -> Axes:
    """Thin lines, one for each row of `y`."""
    across, up = np.broadcast_arrays(x, np.atleast_2d(y))
    for n in range(len(up)):
        alpha = 1.0 if len(up) == 1 else 0.55
        ax.plot(across[n], up[n], color=COLOURS[who], linewidth=0.8, alpha=alpha, label=None if n else label)
        _record(ax, label if len(up) == 1 else f"{label} {n + 1}", across[n], up[n])
    return ax


def band(ax: Axes, x: ArrayLike, edges: Any, label: str, who: str = "both") -> Axes:
    """The region between two curves, given as (lower, upper)."""
    low, high = edges
    ax.fill_between(x, low, high, color=COLOURS[who], alpha=0.15, linewidth=0, label=label)
    return _record(_record(ax, f"{label}, lower", x, low), f"{label}, upper", x, high)


def ensemble(ax: Axes, times: ArrayLike, samples: np.ndarray, who: str = "both") -> Axes:
    """The mean of simulated paths, shape (paths, times), inside the band that holds 90% of them."""
    band(ax, times, np.quantile(samples, [0.05, 0.95], axis=0), "90% of paths", who)
    return curve(ax, times, estimate(samples), "simulated mean", who)


def histogram(ax: Axes, samples: np.ndarray, edges: np.ndarray, label: str, who: str = "both", style: int = 0) -> Axes:
    """An estimated density. `samples` is (paths,) or (paths, times); errors come from the spread between paths."""
    by_path = np.digitize(samples.reshape(len(samples), -1), edges)
    shares = np.array([(by_path == n).mean(axis=1) for n in range(1, len(edges))]).T
    return points(ax, (edges[1:] + edges[:-1]) / 2, estimate(shares / np.diff(edges)), label, who, style)


def field(ax: Axes, x: np.ndarray, y: np.ndarray, z: Any, label: str, limits: tuple[Any, Any] = (None, None)) -> Axes:
    """A colour map of z[i, j] at (x[i], y[j]), with its colour bar."""
    values, error = _split(z)
    colours = mpl.colors.ListedColormap(mpl.colormaps["Purples"](np.linspace(0.03, 0.65, 128)))
    mesh = ax.pcolormesh(x, y, values.T, cmap=colours, vmin=limits[0], vmax=limits[1], shading="nearest")
    ax.figure.colorbar(mesh, ax=ax, label=label)
    return _record(ax, label, x[:, None], y[None, :], math.nan if error is None else error, values)


def regimes(ax: Axes, times: np.ndarray, regime: np.ndarray) -> Axes:
    """Shade the times spent in each regime after the first. The legend counts regimes from 1, as papers do."""
    for n in np.unique(regime[regime > 0]):
        shade: dict[str, Any] = {"color": "black", "alpha": 0.12 * n / regime.max(), "linewidth": 0, "step": "post"}
        ax.fill_between(times, 0, regime == n, transform=ax.get_xaxis_transform(), label=f"regime {n + 1}", **shade)
    return _record(ax, "regime", times, regime + 1)


def _power_of_ten(value: float, _: Any) -> str:
    exponent = round(math.log10(value))
    return f"{value:g}" if abs(exponent) <= 3 else "10" + str(exponent).translate(SUPERSCRIPTS)


def finish(figure: Figure, axes: list[Axes], note: str = "") -> None:
    """Letter the panels, and put each legend under its panel, where it cannot cover data."""
    entries = [ax.get_legend_handles_labels() for ax in axes]
    shared = all(labels == entries[0][1] for _, labels in entries) and len(axes) > 2
    room = 92 // axes[0].get_gridspec().ncols  # type: ignore[union-attr]
    for letter, ax, (handles, labels) in zip(ascii_lowercase, axes, entries, strict=False):
        if len(axes) > 1:
            ax.set_title(f"({letter}) {ax.get_title('left')}")
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                low, high = sorted(axis.get_view_interval())
                if high < 60 * low:
                    axis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 2, 5)))
                axis.set_major_formatter(FuncFormatter(_power_of_ten if high >= 60 * low else lambda v, _: f"{v:g}"))
                axis.set_minor_formatter(NullFormatter())
        if labels and not shared:
            below = ax.transAxes + mpl.transforms.ScaledTranslation(0, -0.45, figure.dpi_scale_trans)
            columns = max(1, min(3, room // (max(map(len, labels)) + 7)))
            columns = 2 if len(labels) == 4 and columns == 3 else columns
            ax.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns)
    if shared:
        figure.legend(*entries[0], loc="outside lower center", ncols=4)
    if note:
        figure.suptitle(note, fontsize=8.5, color="#8a1c00", wrap=True)


def render(figure: Figure, kind: str) -> bytes:
    """The figure as "png", "pdf" or "svg". The same figure gives the same bytes."""
    buffer = io.BytesIO()
    if kind == "png":
        figure.canvas.print_png(buffer, metadata={"Software": None})  # type: ignore[attr-defined]
    else:
        figure.savefig(buffer, format=kind, metadata={"CreationDate" if kind == "pdf" else "Date": None})
    return buffer.getvalue()


def numbers(axes: list[Axes]) -> bytes:
    """All that was drawn, as CSV. `error` is one standard error, and `z` the value of a colour map."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "series", "x", "y", "error", "z"])
    for letter, ax in zip(ascii_lowercase, axes, strict=False):
        panel = ax.get_label() or letter
        for label, *values in _drawn.get(ax, []):
            # A spreadsheet would run a label that begins like a formula.
            series = f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label
            writer.writerow([panel, series, *("" if value != value else f"{value:.8g}" for value in values)])
    return text.getvalue().encode()
