"""A fit and its checks, as a table and as JSON."""

import json
import math
from typing import Any

from predprey.fitting.diagnostics import Diagnosis, diagnose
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
RIVALS = (
    "lower is better: {without_counting_error:.1f} without counting error, "
    "{with_counting_error:.1f} with it, {no_interaction:.1f} with no interaction"
)


def record(fit: Fit, counts: Counts, diagnosis: Diagnosis | None = None) -> dict[str, Any]:
    """Plain data for JSON, with None for a value that does not exist."""
    diagnosis = diagnosis or diagnose(fit, counts)
    data = fit.estimates | {
        "loglik": fit.loglik,
        "level": fit.level,
        "intervals": fit.intervals,
        "converged": fit.converged,
        "warnings": diagnosis.warnings,
        "notes": counts.notes,
        "columns": dict(zip(("time", "prey", "predator"), counts.names, strict=True)),
        "rows": len(fit.times),
        "time_unit": counts.unit or None,
        "aic": fit.aic,
        "aic_by_model": diagnosis.aic,
        "free_drift": diagnosis.free_drift,
        "periodogram_peak": diagnosis.periodogram.peak,
        "checks": {
            name: {"passed": check.passed, "p_value": check.p_value, "finding": check.finding}
            for name, check in diagnosis.checks.items()
        },
    }
    # The round trip turns tuples into lists, and NaN and infinity into None.
    return json.loads(json.dumps(data), parse_constant=lambda _: None)


def rows(fit: Fit) -> list[tuple[str, str, str]]:
    """Each quantity's name, estimate and interval, as text."""
    table = []
    for name, value in fit.estimates.items():
        low, high = fit.intervals[name]
        estimate = f"{value:#.4g}" if math.isfinite(value) else "no cycle"
        interval = "none" if math.isnan(low) else f"{low:.3g} to {high:.3g}"
        table.append((name, estimate, interval))
    return table


def meanings(fit: Fit, unit: str = "") -> list[str]:
    """What each of the `rows` means, with its unit of time."""
    units = f"{unit}s" if unit else "units of time"
    return [
        MEANINGS[name].format(unit=unit or "unit of time", units=units).replace("a hour", "an hour")
        for name in fit.estimates
    ]


def check_rows(diagnosis: Diagnosis) -> list[tuple[str, str, str]]:
    """Each check's name, verdict and finding, as text."""
    return [
        (name.replace("_", " "), "passed" if check.passed else "FAILED", check.finding)
        for name, check in diagnosis.checks.items()
    ]


def summary(fit: Fit, counts: Counts, diagnosis: Diagnosis | None = None) -> str:
    """What `predprey fit` prints."""
    diagnosis = diagnosis or diagnose(fit, counts)
    lines = [f"The Gompertz model, fitted at {len(fit.times)} times.", *counts.notes]
    if not counts.unit:
        lines.append(f"The unit of time is that of the column {counts.names[0]!r}.")
    lines.append("")
    table = [
        ("", "estimate", f"{fit.level:.0%} interval", "meaning"),
        *((*row, text) for row, text in zip(rows(fit), meanings(fit, counts.unit), strict=True)),
        ("loglik", f"{fit.loglik:.3f}", "", "log-likelihood of the counts"),
        ("AIC", f"{fit.aic:.1f}", "", RIVALS.format_map(diagnosis.aic)),
    ]
    width = max(len(interval) for _, _, interval, _ in table)
    for name, value, interval, meaning in table:
        lines.append(f"{name:9}{value:>11}   {interval:{width}}   {meaning}")
    lines.append("\nChecks")
    for name, verdict, finding in check_rows(diagnosis):
        lines.append(f"{name:17}{verdict:8}{finding}")
    lines.append("")
    lines += [f"Warning: {text}" for text in diagnosis.warnings]
    return "\n".join(lines).rstrip()
