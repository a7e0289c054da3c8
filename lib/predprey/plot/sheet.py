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
from matplotlib.ticker import FuncFormatter, LogFormatterSciNotation, NullFormatter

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
DASHES: list[Any] = ["-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 1.2))]
MARKERS = "os^Dv"
DPI = 200
STYLE: dict[Any, Any] = {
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
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def book_style(mathtext: bool = False) -> AbstractContextManager[None]:
    """A context in which Matplotlib uses the book's style, whatever the user's own settings are.

    Without `mathtext` a `$` in a label is only a `$`, as it must be where labels come from users' files.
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


def _plain_log_ticks(ax: Axes) -> None:
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log" and isinstance(
            axis.get_major_formatter(), LogFormatterSciNotation
        ):
            low, high = sorted(axis.get_view_interval())
            if high < 60 * low:
                axis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(
                FuncFormatter(_power_of_ten if high >= 60 * low else lambda v, _: f"{v:g}")
            )
            axis.set_minor_formatter(NullFormatter())


def finish(figure: Figure, axes: list[Axes], note: str = "") -> None:
    """Letter the panels, and put a legend under each that has none, where it cannot cover data."""
    places = {
        ax.get_position(original=True).bounds: ax for ax in reversed(axes)
    }  # twin axes are one panel
    panels = [ax for ax in axes if ax in places.values()]
    entries = [ax.get_legend_handles_labels() for ax in panels]
    wanted = not figure.legends and not any(ax.get_legend() for ax in axes)
    shared = len(panels) > 2 and all(labels == entries[0][1] for _, labels in entries)
    for ax in axes:
        _plain_log_ticks(ax)
    for letter, ax, (handles, labels) in zip(ascii_lowercase, panels, entries, strict=False):
        if len(panels) > 1:
            ax.set_title(f"({letter}) {ax.get_title('left')}")
        if labels and wanted and not shared:
            place = ax.get_subplotspec()
            room = 92 * len(place.colspan) // place.get_gridspec().ncols if place else 46
            below = ax.transAxes + mpl.transforms.ScaledTranslation(
                0, -0.45, figure.dpi_scale_trans
            )
            columns = max(1, min(3, room // (max(map(len, labels)) + 7)))
            columns = 2 if len(labels) == 4 and columns == 3 else columns
            ax.legend(
                handles,
                labels,
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=below,
                ncols=columns,
            )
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
        FigureCanvasAgg(figure).print_png(
            buffer, metadata={"Software": None}
        )  # savefig would draw it twice
        figure.set_canvas(shown_on)
    else:
        figure.savefig(
            buffer, format=kind, metadata={"CreationDate" if kind == "pdf" else "Date": None}
        )
    return buffer.getvalue()
