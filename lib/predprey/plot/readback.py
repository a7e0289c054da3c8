"""Read the numbers of a figure back from its axes."""

import csv
import io
import math
from collections.abc import Iterator
from itertools import repeat
from string import ascii_lowercase
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import (
    Collection,
    LineCollection,
    PathCollection,
    PolyCollection,
    QuadMesh,
)
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.contour import ContourSet
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch
from matplotlib.quiver import Quiver

Series = tuple  # a label, x and y, and perhaps the error and z

_declared: WeakKeyDictionary[Artist, list[Series]] = WeakKeyDictionary()


def stands_for(artist: Artist, *series: Series) -> None:
    """Give an artist's numbers, where its geometry does not tell them. None marks decoration."""
    _declared[artist] = list(series)


def _label(artist: Any) -> str:
    """A label that begins with `_` stays out of the legend, but still names its numbers."""
    label = str(artist.get_label() or "")
    return (
        "" if label.startswith(("_child", "_container", "_nolegend_")) else label.removeprefix("_")
    )


def _filled(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, dtype=float), math.nan)


def _middles(edges: np.ndarray) -> np.ndarray:
    return (edges[1:] + edges[:-1]) / 2


def _of_containers(ax: Axes) -> dict[Artist, list[Series]]:
    """Bars and error bars are many artists. The first speaks for them all."""
    found: dict[Artist, list[Series]] = {}
    for group in ax.containers:
        if isinstance(group, BarContainer) and len(group):
            centres = np.array([bar.get_center() for bar in group])
            ends = (group.datavalues, centres[:, 1])
            series = (
                ends if group.orientation == "horizontal" else (centres[:, 0], group.datavalues)
            )
            found[group[0]] = [(_label(group) or _label(group[0]), *series)]
        elif isinstance(group, ErrorbarContainer) and (line := group.lines[0]):
            bars = group.lines[2][-1].get_segments() if group.has_yerr else []
            errors = [np.ptp(bar[:, 1]) / 2 if len(bar) else math.nan for bar in bars]
            points = np.transpose(line.get_xydata())
            found |= {part: [] for part in group.get_children()}
            found[line] = [
                (_label(group), *points, errors if len(errors) == points.shape[1] else math.nan)
            ]
    return found


def _of_collection(ax: Axes, drawn: Collection, label: str) -> Iterator[Series]:
    if isinstance(drawn, QuadMesh):
        values = _filled(drawn.get_array())
        corners = np.asarray(drawn.get_coordinates())
        if corners.shape[:2] != values.shape[:2]:
            corners = _middles(_middles(corners).swapaxes(0, 1)).swapaxes(0, 1)
        if values.ndim == 2:
            yield label, corners[..., 0].T, corners[..., 1].T, math.nan, values.T
    elif isinstance(drawn, ContourSet):
        for level, path in zip(drawn.levels, drawn.get_paths(), strict=False):
            yield label or "contour", *np.transpose(path.vertices), math.nan, level
    elif isinstance(drawn, Quiver):
        for part, lengths in (("across", drawn.U), ("up", drawn.V)):
            yield f"{label or 'arrows'}, {part}", drawn.X, drawn.Y, math.nan, lengths
    elif isinstance(drawn, PathCollection):
        shade = drawn.get_array()
        yield label, *_filled(drawn.get_offsets()).T, math.nan, math.nan if shade is None else shade
    elif drawn.get_transform() != ax.transData:
        return
    elif isinstance(drawn, LineCollection):
        yield from ((label, *segment.T) for segment in drawn.get_segments() if len(segment))
    elif isinstance(drawn, PolyCollection):
        for path in drawn.get_paths():  # fill_between goes out along one edge, back along the other
            outline = np.asarray(path.vertices)
            count = (len(path) - 3) // 2
            yield f"{label or 'band'}, lower", *outline[1 : count + 1].T
            yield f"{label or 'band'}, upper", *outline[count + 2 : -1][::-1].T


def _of_artist(ax: Axes, artist: Artist) -> Iterator[Series]:
    label = _label(artist)
    if isinstance(artist, Line2D):
        across, up = np.transpose(artist.get_xydata())
        transform = artist.get_transform()
        if transform.contains_branch(ax.transData):
            yield label, across, up
        elif label and transform is ax.get_xaxis_transform():  # one with no label is only a guide
            yield label, across[0], math.nan
        elif label and transform is ax.get_yaxis_transform():
            yield label, math.nan, up[0]
    elif isinstance(artist, Collection):
        yield from _of_collection(ax, artist, label)
    elif isinstance(artist, StepPatch):
        heights, edges, _ = artist.get_data()
        yield label, _middles(edges), heights
    elif isinstance(artist, AxesImage) and (values := _filled(artist.get_array())).ndim == 2:
        left, right, bottom, top = artist.get_extent()
        rows = np.linspace(
            *((top, bottom) if artist.origin == "upper" else (bottom, top)), len(values) + 1
        )
        columns = np.linspace(left, right, values.shape[1] + 1)
        yield label, _middles(columns)[:, None], _middles(rows), math.nan, values.T


def series_of(ax: Axes) -> list[Series]:
    """What was drawn on one axes, in order. Several series without a label are numbered."""
    grouped = _of_containers(ax)
    found = [
        series
        for artist in ax.get_children()
        for series in _declared.get(artist, grouped.get(artist, _of_artist(ax, artist)))
    ]
    nameless = [n for n, series in enumerate(found) if not series[0]]
    for count, n in enumerate(nameless if len(nameless) > 1 else [], 1):
        found[n] = (f"series {count}", *found[n][1:])
    return found


def numbers(axes: list[Axes]) -> bytes:
    """All that was drawn, as CSV. `error` is one standard error, and `z` a colour map's value."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "series", "x", "y", "error", "z"])
    for n, ax in enumerate(axes):
        panel = ax.get_label() or (ascii_lowercase[n] if n < 26 else str(n + 1))
        for label, *parts in series_of(ax):
            columns = np.broadcast_arrays(*parts, *[math.nan] * (4 - len(parts)))
            texts = map(_texts, columns)
            writer.writerows(zip(repeat(_inert(panel)), repeat(_inert(label)), *texts))
    return text.getvalue().encode()


def _texts(column: np.ndarray) -> list[str]:
    return ["" if value != value else f"{value:.8g}" for value in column.ravel().tolist()]


def _inert(label: Any) -> str:
    """A spreadsheet would run a label that begins like a formula."""
    return f"'{label}" if str(label).lstrip().startswith(("=", "+", "-", "@")) else label
