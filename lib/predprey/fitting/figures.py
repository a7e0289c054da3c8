"""Draw a fit, and save it for `predprey fit --out`."""

import json
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import norm

from predprey import plot
from predprey.fitting.diagnostics import Diagnosis, diagnose, with_zeros
from predprey.fitting.likelihood import MODEL_NAMES, Fit
from predprey.fitting.report import summary
from predprey.fitting.tables import Counts
from predprey.simulation import simulate
from predprey.system.files import write_together

FIGURES = ("fit", "residuals", "replicates", "forecast", "periodogram")
FILES = (  # all that `save` writes
    "parameters.json",
    "fit.txt",
    *(f"{name}.{kind}" for name in FIGURES for kind in ("png", "csv")),
)


def _with_counts(ax: Axes, fit: Fit, counts: Counts, species: int) -> None:
    who, name = plot.SPECIES[species], counts.names[1 + species][:40]
    plot.points(ax, fit.times, np.exp(fit.logs[:, species]), f"counts of {name}", who)
    ax.set(xlabel=counts.names[0][:40], ylabel=name, title=who.title(), yscale="log")
    ax.locator_params(axis="x", integer=True, nbins=5)


def draw_fit(fit: Fit, counts: Counts, *axes: Axes) -> None:
    """The counts, and the prediction of each from those before it."""
    for species, (ax, law) in enumerate(zip(axes, fit.predictions(), strict=True)):
        plot.band(ax, fit.times, law.interval(0.9), "90% range", plot.SPECIES[species])
        _with_counts(
            plot.curve(ax, fit.times, law.median(), "predicted median", plot.SPECIES[species]),
            fit,
            counts,
            species,
        )


def draw_residuals(fit: Fit, counts: Counts, in_time: Axes, ranked: Axes) -> None:
    """The standardised innovations in time, and against normal quantiles."""
    for species, (who, values) in enumerate(zip(plot.SPECIES, fit.residuals.T, strict=True)):
        known = np.sort(values[np.isfinite(values)])
        plot.points(in_time, fit.times, values, who, who, species)
        plot.points(
            ranked, norm.ppf((np.arange(len(known)) + 0.5) / len(known)), known, who, who, species
        )
    plot.level(in_time, 0, "zero").set(
        xlabel=counts.names[0][:40], ylabel="standardised residual", title="In time"
    )
    in_time.locator_params(axis="x", integer=True, nbins=5)
    plot.curve(ranked, [-2.5, 2.5], [-2.5, 2.5], "normal", style=1).set(
        xlabel="normal quantile", ylabel="standardised residual", title="Ranked"
    )


def draw_replicates(
    fit: Fit, counts: Counts, *axes: Axes, paths: int = 2000, seed: int = 0
) -> None:
    """Simulated histories from the first counts."""
    times = np.linspace(fit.times[0], fit.times[-1], 201)
    run = simulate(fit.model, fit.start, times - times[0], paths, seed)
    for species, (ax, values) in enumerate(zip(axes, (run.prey, run.predator), strict=True)):
        plot.band(
            ax,
            times,
            np.quantile(values, [0.05, 0.95], axis=0),
            "90% of replicates",
            plot.SPECIES[species],
        )
        _with_counts(
            plot.paths(ax, times, values[:3], "replicate", plot.SPECIES[species]),
            fit,
            counts,
            species,
        )


def draw_forecast(fit: Fit, counts: Counts, *axes: Axes, horizon: float | None = None) -> None:
    """The forecast, by default for half the length of the series. There is none after a species has died out."""
    fit = with_zeros(fit, counts)
    if any(fit.final_zeros):
        for species, (ax, zeros) in enumerate(zip(axes, fit.final_zeros, strict=True)):
            _with_counts(ax, fit, counts, species)
            if zeros:
                plot.level(ax, zeros[0], "zero from here on", plot.SPECIES[species], vertical=True)
            ax.set_title(f"{plot.SPECIES[species].title()}: no forecast")
        return
    times = fit.times[-1] + np.linspace(0, horizon or np.ptp(fit.times) / 2, 101)[1:]
    for species, (ax, law) in enumerate(zip(axes, fit.forecast(times), strict=True)):
        plot.band(ax, times, law.interval(0.9), "90% range", plot.SPECIES[species])
        plot.curve(ax, times, law.median(), "median", plot.SPECIES[species])
        _with_counts(ax, fit, counts, species)


def draw_periodogram(
    fit: Fit, counts: Counts, ax: Axes, diagnosis: Diagnosis | None = None
) -> None:
    """The periodogram of the counts, against those of series simulated from the fit."""
    spectrum, period = (diagnosis or diagnose(fit, counts)).periodogram, fit.estimates["period"]
    plot.band(ax, spectrum.periods, (0 * spectrum.upper, spectrum.upper), "95% of replicates")
    plot.curve(ax, spectrum.periods, spectrum.power, "counts", "both")
    if spectrum.periods.min() <= period <= spectrum.periods.max():
        plot.level(ax, period, "fitted period", vertical=True)
    unit = f" ({counts.unit}s)" * bool(counts.unit)
    ax.set(xlabel=f"period{unit}", ylabel="share of the variance", xscale="log")


def save(fit: Fit, counts: Counts, folder: Path, diagnosis: Diagnosis | None = None) -> None:
    """Write five figures with their numbers, and a parameter file for `predprey figures gompertz --params`."""
    diagnosis = diagnosis or diagnose(fit, counts)
    parameters = {"format": 1, "chapter": "gompertz"} | {
        name: fit.estimates[name] for name in MODEL_NAMES
    }
    parameters |= {
        "k": 1,
        "x0": fit.start[0],
        "y0": fit.start[1],
        "horizon": min(float(np.ptp(fit.times)), 1e6),
    }
    files = {
        "parameters.json": (json.dumps(parameters, indent=2) + "\n").encode(),
        "fit.txt": (summary(fit, counts, diagnosis) + "\n").encode(),
    }
    drawings: dict[str, Any] = {
        "fit": draw_fit,
        "residuals": draw_residuals,
        "replicates": draw_replicates,
        "forecast": draw_forecast,
        "periodogram": partial(draw_periodogram, diagnosis=diagnosis),
    }
    with plot.book_style(), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        for name, drawing in drawings.items():
            figure, axes = plot.panels(1 if name == "periodogram" else 2)
            drawing(fit, counts, *axes)
            plot.finish(figure, axes)
            files |= {f"{name}.png": plot.render(figure, "png"), f"{name}.csv": plot.numbers(axes)}
    write_together(folder, files)
