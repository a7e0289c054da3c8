"""Colours, sizes, and the last touches that every figure gets."""

import io
import math
from contextlib import AbstractContextManager
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

# From Okabe and Ito's palette for colour-blind readers
COLOURS = {
    "prey": "#0072B2",
    "predator": "#D55E00",
    "both": "#009E73",
    "theory": "#222222",
    "paper": "#CC79A7",
}
PREY, PREDATOR, BOTH, THEORY, PAPER = COLOURS.values()
SPECIES = ("prey", "predator")
DASHES: list = ["-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 1.2))]
MARKERS = "os^Dv"
DPI = 200
STYLE: dict = {
    "figure.figsize": (7.2, 3.5),
    "figure.dpi": DPI,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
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
    "pdf.fonttype": 42,
    "svg.hashsalt": "predprey",
}
NARROW_RANGE = 60  # a logarithmic axis that spans a smaller ratio has too few powers of ten
PAGE_CHARACTERS = 92  # of a legend's type, across the page
HANDLE_CHARACTERS = 7  # the room for a legend's sample of a line, and the gap beside it
LEGEND_DROP = 0.45  # inches below the panel, which clears its ticks and label
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def book_style(mathtext: bool = False) -> AbstractContextManager[None]:
    """A context in which Matplotlib uses the book's style, whatever the user's own settings are.

    Without `mathtext` a `$` in a label is only a `$`, as it must be in labels from users' files.
    """
    import matplotlib.style

    return matplotlib.style.context(["default", STYLE, {"text.parse_math": mathtext}])


def shades(who: str, count: int) -> np.ndarray:
    """`count` colours from light to dark, for the ordered values of a sweep."""
    colour = np.array(mpl.colors.to_rgb(COLOURS.get(who, who)))
    ramp = mpl.colors.LinearSegmentedColormap.from_list(
        who, [0.55 + 0.45 * colour, colour, 0.3 * colour]
    )
    return ramp(np.linspace(0, 1, count) if count > 2 else np.linspace(0.35, 0.9, count))


def panels(columns: int = 2, rows: int = 1) -> tuple[Figure, list[Axes]]:
    """A page-wide figure that pyplot does not manage, and its axes, row by row."""
    size = (7.2 if columns > 1 else 6.0, 3.5 if rows == 1 else 2.7 * rows)
    figure = Figure(figsize=size, dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def _power_of_ten(value: float, _: Any) -> str:
    exponent = round(math.log10(value))
    return f"{value:g}" if abs(exponent) <= 3 else "10" + str(exponent).translate(SUPERSCRIPTS)


def _plain_log_ticks(axis: Any) -> None:
    if not isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
        return
    low, high = sorted(axis.get_view_interval())
    if high < NARROW_RANGE * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
    else:
        axis.set_major_formatter(_power_of_ten)
    axis.set_minor_formatter(NullFormatter())


def _legend_below(ax: Axes, labels: list[str]) -> None:
    place = ax.get_subplotspec()
    share = len(place.colspan) / place.get_gridspec().ncols if place else 0.5
    fitting = int(PAGE_CHARACTERS * share) // (max(map(len, labels)) + HANDLE_CHARACTERS)
    columns = max(1, min(fitting, 2 if len(labels) == 4 else 3))
    below = ax.transAxes + ScaledTranslation(0, -LEGEND_DROP, ax.figure.dpi_scale_trans)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns)


def finish(figure: Figure, axes: list[Axes], note: str = "") -> None:
    """Letter the panels, and put a legend under each that has none, where it cannot cover data."""
    # Twin axes are one panel.
    places = {ax.get_position(original=True).bounds: ax for ax in reversed(axes)}
    panels = [ax for ax in axes if ax in places.values()]
    entries = [ax.get_legend_handles_labels() for ax in panels]
    wanted = not figure.legends and not any(ax.get_legend() for ax in axes)
    shared = len(panels) > 2 and all(labels == entries[0][1] for _, labels in entries)
    for ax in axes:
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                _plain_log_ticks(axis)
    side = mpl.rcParams["axes.titlelocation"]
    for letter, ax, (_, labels) in zip(ascii_lowercase, panels, entries, strict=False):
        if len(panels) > 1:
            ax.set_title(f"({letter}) " + ax.get_title(side).removeprefix(f"({letter}) "))
        if labels and wanted and not shared:
            _legend_below(ax, labels)
    if shared and wanted and entries[0][1]:
        figure.legend(*entries[0], loc="outside lower center", ncols=4)
    if note:
        heading = "\n".join(filter(None, (figure.get_suptitle(), note)))
        figure.suptitle(heading, fontsize=8.5, color="#8a1c00", wrap=True, parse_math=False)


def render(figure: Figure, kind: str) -> bytes:
    """The figure as "png", "pdf" or "svg". The same figure gives the same bytes."""
    buffer = io.BytesIO()
    if kind == "png":
        shown_on = figure.canvas
        # savefig would draw it twice.
        FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None})
        figure.set_canvas(shown_on)
    else:
        figure.savefig(
            buffer, format=kind, metadata={"CreationDate" if kind == "pdf" else "Date": None}
        )
    return buffer.getvalue()
