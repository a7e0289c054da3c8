"""Marks for simulated results: estimates with their errors, bundles of paths, maps and regimes."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from predprey.plot.readback import stands_for
from predprey.plot.sheet import COLOURS, DASHES, MARKERS
from predprey.results import Estimate, estimate

POINTS: Any = {"markerfacecolor": "white", "markersize": 3.8, "elinewidth": 0.9, "zorder": 3}


def _colour(who: Any) -> Any:
    return COLOURS.get(who, who) if isinstance(who, str) else who


def _split(values: Any) -> tuple[np.ndarray, Any]:
    """The values and their errors. Plain values have NaN for an error."""
    return values if isinstance(values, Estimate) else (np.asarray(values), math.nan)


def curve(ax: Axes, x: ArrayLike, y: Any, label: str, who: Any = "theory", style: int = 0) -> Axes:
    """A line, with a band if `y` is an `Estimate`."""
    values, error = _split(y)
    (line,) = ax.plot(x, values, color=_colour(who), linestyle=DASHES[style % 5], label=label)
    stands_for(line, (label, x, values, error))
    if isinstance(y, Estimate):
        edges = (values - 2 * error, values + 2 * error)
        stands_for(ax.fill_between(x, *edges, color=_colour(who), alpha=0.25, linewidth=0))
    return ax


def points(ax: Axes, x: ArrayLike, y: Any, label: str, who: Any = "both", style: int = 0) -> Axes:
    """Markers, with error bars if `y` is an `Estimate`."""
    values, error = _split(y)
    bars = 2 * error if isinstance(y, Estimate) else None
    drawn = ax.errorbar(
        x, values, bars, fmt=MARKERS[style % 5], label=label, color=_colour(who), **POINTS
    )
    stands_for(drawn.lines[0], (label.removeprefix("_"), x, values, error))
    return ax


def level(
    ax: Axes, value: float, label: str, who: Any = "theory", style: int = 1, vertical: bool = False
) -> Axes:
    """A line right across the panel."""
    line = ax.axvline if vertical else ax.axhline
    line(value, color=_colour(who), linestyle=DASHES[style % 5], linewidth=1, label=label)
    return ax


def paths(ax: Axes, x: ArrayLike, y: ArrayLike, label: str, who: Any = "both") -> Axes:
    """Thin lines, one for each row of `y`, with one entry in the legend."""
    across, up = np.broadcast_arrays(x, np.atleast_2d(y))
    for n in range(len(up)):
        alpha = 1.0 if len(up) == 1 else 0.55
        (line,) = ax.plot(
            across[n],
            up[n],
            color=_colour(who),
            linewidth=0.8,
            alpha=alpha,
            label=None if n else label,
        )
        stands_for(line, (label if len(up) == 1 else f"{label} {n + 1}", across[n], up[n]))
    return ax


def band(ax: Axes, x: ArrayLike, edges: Any, label: str, who: Any = "both") -> Axes:
    """The region between two curves, given as (lower, upper)."""
    low, high = edges
    region = ax.fill_between(x, low, high, color=_colour(who), alpha=0.15, linewidth=0, label=label)
    stands_for(region, (f"{label}, lower", x, low), (f"{label}, upper", x, high))
    return ax


def ensemble(ax: Axes, times: ArrayLike, samples: np.ndarray, who: Any = "both") -> Axes:
    """The mean of simulated paths, shape (paths, times), inside the band that holds 90% of them."""
    band(ax, times, np.quantile(samples, [0.05, 0.95], axis=0), "90% of paths", who)
    return curve(ax, times, estimate(samples), "simulated mean", who)


def histogram(
    ax: Axes, samples: np.ndarray, edges: np.ndarray, label: str, who: Any = "both", style: int = 0
) -> Axes:
    """An estimated density of `samples`, (paths,) or (paths, times). Errors are between paths."""
    by_path = np.digitize(samples.reshape(len(samples), -1), edges)
    shares = np.array([(by_path == n).mean(axis=1) for n in range(1, len(edges))]).T
    return points(
        ax, (edges[1:] + edges[:-1]) / 2, estimate(shares / np.diff(edges)), label, who, style
    )


def field(
    ax: Axes,
    x: np.ndarray,
    y: np.ndarray,
    z: Any,
    label: str,
    limits: tuple[Any, Any] = (None, None),
) -> Axes:
    """A colour map of z[i, j] at (x[i], y[j]), with its colour bar."""
    values, error = _split(z)
    colours = mpl.colors.ListedColormap(mpl.colormaps["Purples"](np.linspace(0.03, 0.65, 128)))
    mesh = ax.pcolormesh(
        x, y, values.T, cmap=colours, vmin=limits[0], vmax=limits[1], shading="nearest"
    )
    ax.figure.colorbar(mesh, ax=ax, label=label)
    stands_for(mesh, (label, x[:, None], y[None, :], error, values))
    return ax


def regimes(ax: Axes, times: np.ndarray, regime: np.ndarray) -> Axes:
    """Shade the times spent in each regime after the first. The legend counts them from 1."""
    for n in np.unique(regime[regime > 0]):
        ax.fill_between(
            times,
            0,
            regime == n,
            step="post",
            transform=ax.get_xaxis_transform(),
            label=f"regime {n + 1}",
            color="black",
            alpha=0.12 * n / regime.max(),
            linewidth=0,
        )
    stands_for(ax.add_artist(mpl.artist.Artist()), ("regime", times, regime + 1))
    return ax
