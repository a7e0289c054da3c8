"""Judge a fit: does the model describe these counts, and if not, what should be tried next?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import scipy

from predprey.fitting.likelihood import SWAPPED, Fit
from predprey.fitting.outliers import Outlier, outliers
from predprey.fitting.periodogram import Periodogram, periodogram
from predprey.fitting.search import apart, best_apart, best_gompertz, climb, gompertz, period_at

if TYPE_CHECKING:
    from predprey.fitting.tables import Counts

ALARM, EVIDENCE = 0.01, 0.05  # the levels at which a fault, and an interaction, count as shown
MANY_ZEROS = 0.05
MOST_COUNTS = 500  # of each species, in the first search for another model
PLAIN, WITH_ERROR, APART = "without_counting_error", "with_counting_error", "no_interaction"


@dataclass(frozen=True)
class Check:
    """One check of a fit. `finding` gives its numbers in a phrase, and `warning` is empty if it passed."""

    finding: str
    p_value: float = math.nan
    warning: str = ""

    @property
    def passed(self) -> bool:
        return not self.warning


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The result of `diagnose`.

    `checks` has the keys `zeros`, `outliers`, `counting_error`, `residuals`, `period` and `interaction`. `aic` has
    `without_counting_error`, `with_counting_error` and `no_interaction`. `autocorrelations[lag - 1, species]` are those
    of the residuals. `warnings` holds the reader's, those of the failed checks, and then the fit's own.
    """

    checks: dict[str, Check]
    aic: dict[str, float]
    autocorrelations: np.ndarray
    outliers: tuple[Outlier, ...]
    periodogram: Periodogram
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks.values())


def with_zeros(fit: Fit, counts: "Counts | None") -> Fit:
    """The fit, told of any zeros that the reader left out."""
    return replace(fit, zeros=counts.zeros) if counts and any(counts.zeros) else fit


def diagnose(fit: Fit, counts: "Counts | None" = None) -> Diagnosis:
    """Check a fit against its data. With the `counts` that were fitted, the warnings name their species and rows."""
    fit = with_zeros(fit, counts)
    names = (
        [repr(name[:40]) for name in counts.names[1:]] if counts else ["the prey", "the predator"]
    )
    point, has_error = fit.point, "tau1" in fit.estimates
    series, (own, other) = fit.scaled, (WITH_ERROR, PLAIN) if has_error else (PLAIN, WITH_ERROR)
    excerpt = series.excerpt(period_at(point), MOST_COUNTS)
    found = {other: best_gompertz(excerpt, not has_error), APART: best_apart(excerpt, has_error)}
    if excerpt.size < series.size:
        found = {other: climb(series, found[other].x), APART: climb(series, found[APART].x, apart)}
    reached = series.logliks(gompertz(point))[0]
    gains = {own: 0.0} | {
        name: float(-result.fun * series.size - reached) for name, result in found.items()
    }
    sizes = {PLAIN: 8, WITH_ERROR: 10, APART: len(point) - 1}
    aic = {name: float(2 * size - 2 * (fit.loglik + gains[name])) for name, size in sizes.items()}

    noisy_period = period_at(point if has_error else found[WITH_ERROR].x) * series.gap
    ratio = 2 * (gains[WITH_ERROR] - gains[PLAIN])
    counting_error = _counting_error(ratio, series.size, has_error, noisy_period)
    step = "" if counting_error.passed else "Try --observation-error first."
    strays, p_value = outliers(fit.times, fit.scaled, point, ALARM)
    correlations, residuals = _residuals(fit, names, step)
    spectrum = periodogram(fit.scaled, point)
    checks = {
        "zeros": _zeros(fit, names),
        "outliers": _outliers(
            strays, p_value, names, counts.place if counts else lambda time, _: f"time {time:g}"
        ),
        "counting_error": counting_error,
        "residuals": residuals,
        "period": _period(spectrum, fit.estimates["period"], step),
        "interaction": _interaction(-2 * gains[APART], series.size, len(point), step),
    }
    # A link that only counting error hid is no sign of swapped species.
    is_explained = not counting_error.passed and noisy_period < np.ptp(fit.times)
    cautions = [warning for warning in fit.warnings if not (is_explained and warning == SWAPPED)]
    warnings = [
        *(counts.warnings if counts else ()),
        *(c.warning for c in checks.values() if c.warning),
        *cautions,
    ]
    return Diagnosis(checks, aic, correlations, tuple(strays), spectrum, tuple(warnings))


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else "p > 0.2" if value > 0.2 else f"p = {value:.2g}"


def _cycle(period: float) -> str:
    return f"a period of {period:.4g}" if math.isfinite(period) else "no cycle"


def _allowance(size: int) -> float:
    """What a fit with counting error gains by chance in few counts, matched to the upper tail in simulations."""
    return 35 / math.sqrt(size)


def _counting_error(ratio: float, size: int, has_error: bool, period: float) -> Check:
    # Either variance is estimated as zero half the time, so the law is a mixture of χ².
    excess = ratio - _allowance(size)
    p_value = float(scipy.special.chdtrc([1, 2], excess) @ [1 / 2, 1 / 4]) if excess > 0 else 1.0
    finding = f"allowing for it {'lowers' if ratio > 4 else 'raises'} the AIC by {abs(ratio - 4):.1f} ({_p(p_value)})"
    if has_error or p_value >= ALARM:
        return Check(finding, p_value)
    warning = (
        f"The model with counting error fits clearly better: its AIC is lower by {ratio - 4:.1f}, and it finds "
        f"{_cycle(period)}. Run again with --observation-error."
    )
    return Check(finding, p_value, warning)


def _interaction(ratio: float, size: int, parameters: int, step: str) -> Check:
    # Both models lie within the one with any drift matrix, whose ratio is χ² with two degrees and at least this large.
    # It is shrunk as in a regression, since few counts inflate it.
    ratio -= _allowance(size) * (parameters > 8)
    p_value = math.exp(-max(ratio, 0) * max(size - 2 - parameters, 1) / (size - 2) / 2)
    finding = f"{'better' if p_value < EVIDENCE else 'no better'} than two species that do not interact ({_p(p_value)})"
    warning = (
        f"Two species that do not interact describe these counts about as well, or better ({_p(p_value)}), so alpha, "
        f"beta and the period may mean nothing. {step or 'Check the columns, or give a longer series.'}"
    )
    return Check(finding, p_value, warning * (p_value >= EVIDENCE))


def _residuals(fit: Fit, names: list[str], step: str) -> tuple[np.ndarray, Check]:
    """Ljung and Box's test of each species, at the first lag and at all, with Bonferroni's allowance for the four."""
    columns = [column[np.isfinite(column)] for column in fit.residuals.T]
    lags = np.arange(1, np.clip(min(map(len, columns)) // 5, 1, 10) + 1)
    correlations, tails = np.zeros((len(lags), 2)), np.ones(2)
    for species, column in enumerate(columns):
        if (size := len(column)) > 2:
            centred = column - column.mean()
            correlations[:, species] = [
                centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in lags
            ]
            scores = np.cumsum(size * (size + 2) * correlations[:, species] ** 2 / (size - lags))
            tails[species] = scipy.special.chdtrc(lags, scores)[[0, -1]].min()
    worst, p_value = int(tails.argmin()), min(1.0, 4 * float(tails.min()))
    lag = int(np.abs(correlations[:, worst]).argmax())
    finding = f"lag-one correlations {correlations[0, 0]:.2f} and {correlations[0, 1]:.2f} ({_p(p_value)})"
    step = step or "Look for a trend, a season or a delay in the residuals that --out draws."
    warning = (
        f"The residuals of {names[worst]} are correlated: {correlations[lag, worst]:.2f} at lag {lag + 1}. The model "
        f"misses a pattern in the counts, so its intervals and forecasts are unreliable. {step}"
    )
    return correlations, Check(finding, p_value, warning * (p_value < ALARM))


def _period(spectrum: Periodogram, period: float, step: str) -> Check:
    step = (
        step
        or "Trust neither until a plot of the counts shows which is right, and look for a season or a change."
    )
    finding = f"the periodogram peaks at a period of {spectrum.peak:.3g}"
    warning = f"In the counts themselves {finding}, but the fit has {_cycle(period)}. {step}"
    return Check(finding, spectrum.p_value, warning * (spectrum.p_value <= ALARM))


def _outliers(
    found: list[Outlier], p_value: float, names: list[str], place: Callable[[float, int], str]
) -> Check:
    if not found:
        return Check("none", p_value)
    listing = "; ".join(
        f"{place(one.time, one.species)} has {one.count:.6g} for {names[one.species]}, where about "
        f"{float(f'{one.expected:.2g}'):g} is expected"
        for one in found
    )
    subject = "One count is" if len(found) == 1 else "Some counts are"
    warning = f"{subject} far from what the others imply: {listing}. Check the records, and correct a slip or write NA."
    return Check(f"{len(found)} found ({_p(p_value)})", p_value, warning)


def _zeros(fit: Fit, names: list[str]) -> Check:
    sentences = []
    for name, zeros, final, column in zip(
        names, fit.zeros, fit.final_zeros, fit.logs.T, strict=True
    ):
        total = len(zeros) + int(np.isfinite(column).sum())
        if final:
            sentences.append(
                f"The counts of {name} end in {len(final)} zero{'s' * (len(final) > 1)}, from time {final[0]:g}, so it "
                "may have died out. The model cannot describe extinction, and no forecast is made."
            )
        if len(zeros) > max(1, MANY_ZEROS * total, len(final)):
            sentences.append(f"Of the {total} counts of {name}, {len(zeros)} are zero.")
    if sentences:
        sentences.append(
            "Dropping zeros biases the fit, since it hides the deepest lows. Read the estimates as describing only the "
            "times when both species were present, or use a model that allows zero counts."
        )
    finding = (
        f"{len(fit.zeros[0])} of the prey and {len(fit.zeros[1])} of the predator"
        if any(fit.zeros)
        else "none"
    )
    return Check(finding, warning=" ".join(sentences))
