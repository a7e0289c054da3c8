"""A fit and its checks, as a table and as JSON."""

import math
from typing import Any

from predprey.fitting.diagnostics import APART, PLAIN, WITH_ERROR, Diagnosis, diagnose
from predprey.fitting.likelihood import Fit
from predprey.fitting.tables import Counts

MEANINGS = {
    "alpha": "fall in the prey's growth rate as ln(predator) rises by 1, per {unit}",
    "beta": "rise in the predator's growth rate as ln(prey) rises by 1, per {unit}",
    "gamma": "the prey's growth rate when both counts are 1, per {unit}",
    "eta": "the predator's rate of decline when the prey's count is 1, per {unit}",
    "rho": "fall in the prey's growth rate as ln(prey) rises by 1, per {unit}",
    "sigma1": "noise in ln(prey), per square root of a {unit}",
    "sigma2": "noise in ln(predator), per square root of a {unit}",
    "sigma12": "covariance of the two noises, per {unit}",
    "tau1": "standard deviation of the counting error in ln(prey), with no unit",
    "tau2": "standard deviation of the counting error in ln(predator), with no unit",
    "period": "length of one cycle, in {units}",
    "damping": "rate at which a disturbance would fade without noise, per {unit}",
}
RIVALS = {PLAIN: "without counting error", WITH_ERROR: "with it", APART: "with no interaction"}


def _plain(value: float) -> float | None:
    return value if math.isfinite(value) else None


def record(fit: Fit, counts: Counts, diagnosis: Diagnosis | None = None) -> dict[str, Any]:
    """Plain data for JSON, with None for a value that does not exist."""
    diagnosis = diagnosis or diagnose(fit, counts)
    return {name: _plain(value) for name, value in fit.estimates.items()} | {
        "loglik": fit.loglik,
        "level": fit.level,
        "intervals": {name: [_plain(end) for end in ends] for name, ends in fit.intervals.items()},
        "converged": fit.converged,
        "warnings": list(diagnosis.warnings),
        "notes": list(counts.notes),
        "columns": dict(zip(("time", "prey", "predator"), counts.names, strict=True)),
        "rows": len(fit.times),
        "time_unit": counts.unit or None,
        "aic": fit.aic,
        "aic_by_model": diagnosis.aic,
        "periodogram_peak": diagnosis.periodogram.peak,
        "checks": {
            name: {
                "passed": check.passed,
                "p_value": _plain(check.p_value),
                "finding": check.finding,
            }
            for name, check in diagnosis.checks.items()
        },
    }


def rows(fit: Fit) -> list[tuple[str, str, str]]:
    """Each quantity's name, estimate and interval, as text."""
    return [
        (
            name,
            f"{value:#.4g}" if math.isfinite(value) else "no cycle",
            "none" if math.isnan(low) else f"{low:.3g} to {high:.3g}",
        )
        for (name, value), (low, high) in zip(
            fit.estimates.items(), fit.intervals.values(), strict=True
        )
    ]


def meanings(fit: Fit, unit: str = "") -> list[str]:
    """What each of the `rows` means, with its unit of time."""
    one, many = (unit, f"{unit}s") if unit else ("unit of time", "units of time")
    return [
        MEANINGS[name].format(unit=one, units=many).replace("a hour", "an hour")
        for name in fit.estimates
    ]


def check_rows(diagnosis: Diagnosis) -> list[tuple[str, str, str]]:
    """Each check's name, verdict and finding, as text."""
    return [
        (name.replace("_", " "), "passed" if check.passed else "FAILED", check.finding)
        for name, check in diagnosis.checks.items()
    ]


def summary(fit: Fit, counts: Counts, diagnosis: Diagnosis | None = None) -> str:
    diagnosis = diagnosis or diagnose(fit, counts)
    table = [("", "estimate", f"{fit.level:.0%} interval", "meaning")]
    table += [
        (*row, meaning) for row, meaning in zip(rows(fit), meanings(fit, counts.unit), strict=True)
    ]
    rivals = ", ".join(f"{diagnosis.aic[name]:.1f} {label}" for name, label in RIVALS.items())
    table += [("loglik", f"{fit.loglik:.3f}", "", "log-likelihood of the counts")]
    table += [("AIC", f"{fit.aic:.1f}", "", f"lower is better: {rivals}")]
    width = max(len(row[2]) for row in table)
    lines = [f"The Gompertz model, fitted at {len(fit.times)} times.", *counts.notes]
    lines += [f"The unit of time is that of the column {counts.names[0]!r}."] * (
        not counts.unit
    ) + [""]
    lines += [
        f"{name:9}{value:>11}   {interval:{width}}   {meaning}"
        for name, value, interval, meaning in table
    ]
    lines += [
        "",
        "Checks",
        *(f"{name:16}{verdict:8}{finding}" for name, verdict, finding in check_rows(diagnosis)),
    ]
    return "\n".join(
        lines
        + [""] * bool(diagnosis.warnings)
        + [f"Warning: {text}" for text in diagnosis.warnings]
    )
