"""Draw a fit, and save it for `predprey fit --out`."""

import json
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import probplot

from predprey import plot
from predprey.fitting.diagnostics import Diagnosis, diagnose, with_zeros
from predprey.fitting.likelihood import MODEL_NAMES, Fit
from predprey.fitting.report import summary
from predprey.fitting.tables import Counts
from predprey.simulation import simulate
from predprey.system.files import write_together

FIGURES = ("fit", "residuals", "replicates", "forecast", "periodogram")
FILES = ["parameters.json", "fit.txt"]  # all that `save` writes
FILES += [f"{name}.{kind}" for name in FIGURES for kind in ("png", "csv")]
LONGEST_HORIZON = 1e6  # that the Gompertz chapter accepts


def _time_axis(ax: Axes, counts: Counts) -> None:
    """Label the times as the file has them. The figure's numbers stay those of the model."""
    ax.locator_params(axis="x", integer=True, nbins=3 if counts.calendar else 5)
    if counts.calendar:
        # Dates need no title, which leaves a line for the time of day.
        ax.xaxis.set_major_formatter(lambda time, _: counts.label(time).replace(" ", "\n"))
    else:
        ax.set_xlabel(counts.names[0][:40])


def _add_counts(fit: Fit, counts: Counts, axes: tuple[Axes, ...]) -> None:
    for ax, who, name, logs in zip(axes, plot.SPECIES, counts.names[1:], fit.logs.T, strict=True):
        plot.points(ax, fit.times, np.exp(logs), f"counts of {name[:40]}", who)
        ax.set(ylabel=name[:40], title=who.title(), yscale="log")
        _time_axis(ax, counts)


def _add_laws(axes: tuple[Axes, ...], times: np.ndarray, laws: tuple, label: str) -> None:
    for ax, who, law in zip(axes, plot.SPECIES, laws, strict=True):
        plot.band(ax, times, law.interval(0.9), "90% range", who)
        plot.curve(ax, times, law.median(), label, who)


def draw_fit(fit: Fit, counts: Counts, *axes: Axes) -> None:
    """The counts, and the prediction of each from those before it."""
    _add_laws(axes, fit.times, fit.predictions(), "predicted median")
    _add_counts(fit, counts, axes)


def draw_residuals(fit: Fit, counts: Counts, in_time: Axes, ranked: Axes) -> None:
    """The standardised innovations in time, and against normal quantiles."""
    for species, who in enumerate(plot.SPECIES):
        values = fit.residuals[:, species]
        quantiles, known = probplot(values[np.isfinite(values)], fit=False)
        plot.points(in_time, fit.times, values, who, who, species)
        plot.points(ranked, quantiles, known, who, who, species)
    plot.level(in_time, 0, "zero")
    in_time.set(ylabel="standardised residual", title="In time")
    _time_axis(in_time, counts)
    ends = [-2.5, 2.5]
    plot.curve(ranked, ends, ends, "normal", style=1)
    ranked.set(xlabel="normal quantile", ylabel="standardised residual", title="Ranked")


def draw_replicates(
    fit: Fit, counts: Counts, *axes: Axes, paths: int = 2000, seed: int = 0
) -> None:
    """Simulated histories from the first counts."""
    times = np.linspace(fit.times[0], fit.times[-1], 201)
    run = simulate(fit.model, fit.start, times - times[0], paths, seed)
    for ax, who, values in zip(axes, plot.SPECIES, (run.prey, run.predator), strict=True):
        edges = np.quantile(values, [0.05, 0.95], axis=0)
        plot.band(ax, times, edges, "90% of replicates", who)
        plot.paths(ax, times, values[:3], "replicate", who)
    _add_counts(fit, counts, axes)


def draw_forecast(fit: Fit, counts: Counts, *axes: Axes, horizon: float | None = None) -> None:
    """The forecast, by default for half the series' length. There is none after an extinction."""
    fit = with_zeros(fit, counts)
    if any(fit.final_zeros):
        _add_counts(fit, counts, axes)
        for ax, who, zeros in zip(axes, plot.SPECIES, fit.final_zeros, strict=True):
            ax.set_title(f"{who.title()}: no forecast")
            if zeros:
                plot.level(ax, zeros[0], "zero from here on", who, vertical=True)
    else:
        times = fit.times[-1] + np.linspace(0, horizon or np.ptp(fit.times) / 2, 101)[1:]
        _add_laws(axes, times, fit.forecast(times), "median")
        _add_counts(fit, counts, axes)


def draw_periodogram(
    fit: Fit, counts: Counts, ax: Axes, diagnosis: Diagnosis | None = None
) -> None:
    """The periodogram of the counts, against those of series simulated from the fit."""
    spectrum = (diagnosis or diagnose(fit, counts)).periodogram
    periods = spectrum.periods
    plot.band(ax, periods, (0, spectrum.upper), "95% of replicates")
    plot.curve(ax, periods, spectrum.power, "counts", "both")
    fitted = fit.estimates["period"]
    if periods.min() <= fitted <= periods.max():
        plot.level(ax, fitted, "fitted period", vertical=True)
    label = f"period ({counts.unit}s)" if counts.unit else "period"
    ax.set(xlabel=label, ylabel="share of the variance", xscale="log")


def save(fit: Fit, counts: Counts, folder: Path, diagnosis: Diagnosis | None = None) -> None:
    """Write five figures with their numbers, the report, and a Gompertz parameter file."""
    diagnosis = diagnosis or diagnose(fit, counts)
    parameters = {
        "format": 1,
        "chapter": "gompertz",
        **{name: fit.estimates[name] for name in MODEL_NAMES},
        "k": 1,
        "x0": fit.start[0],
        "y0": fit.start[1],
        "horizon": min(np.ptp(fit.times), LONGEST_HORIZON),
    }
    files = {
        "parameters.json": f"{json.dumps(parameters, indent=2)}\n".encode(),
        "fit.txt": f"{summary(fit, counts, diagnosis)}\n".encode(),
    }
    spectrum = partial(draw_periodogram, diagnosis=diagnosis)
    drawings: list[Callable] = [draw_fit, draw_residuals, draw_replicates, draw_forecast, spectrum]
    with plot.book_style(), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        for name, draw in zip(FIGURES, drawings, strict=True):
            figure, axes = plot.panels(1 if draw is spectrum else 2)
            draw(fit, counts, *axes)
            plot.finish(figure, axes)
            files[f"{name}.png"] = plot.render(figure, "png")
            files[f"{name}.csv"] = plot.numbers(axes)
    write_together(folder, files)
