"""Judge a fit: does the model describe these counts, and if not, what should be tried next?"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from predprey.fitting.coordinates import has_error, period_at
from predprey.fitting.interaction import chance_gain, chi_bar_tail, drift_tests
from predprey.fitting.likelihood import Fit, listed
from predprey.fitting.outliers import Outlier, outliers
from predprey.fitting.periodogram import Periodogram, periodogram
from predprey.fitting.search import POLISH, best_gompertz, climb
from predprey.fitting.tables import Counts

ALARM = 0.01  # the p-value at which a fault counts as shown; it is low as there are many checks
EVIDENCE = 0.05  # the p-value at which an interaction counts as shown
MANY_ZEROS = 0.05  # a larger share of zeros hides enough of the lows to matter
MOST_COUNTS = 500  # of each species, in the first search for another model
MOST_LAGS = 10  # of the residuals' autocorrelations, and no more than one for five residuals
PLAIN = "without_counting_error"
WITH_ERROR = "with_counting_error"
APART = "no_interaction"
# The checks, from causes to symptoms. The first that fails leads, but see `_warnings`.
CAUSES = ("interaction", "signs", "self_limitation", "counting_error", "residuals", "period")
Place = Callable[[float, int], str]  # says where the count of a time and a species is


@dataclass(frozen=True)
class Check:
    """One check of a fit. `finding` gives its numbers, and `warning` is empty if it passed."""

    finding: str
    p_value: float = math.nan
    warning: str = ""

    @property
    def passed(self) -> bool:
        return not self.warning


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The result of `diagnose`.

    `checks` has the keys `zeros`, `outliers`, `counting_error`, `residuals`, `period`,
    `interaction`, `signs` and `self_limitation`. `aic` has `without_counting_error`,
    `with_counting_error` and `no_interaction`. `autocorrelations[lag - 1, species]` are those of
    the residuals. `warnings` holds the reader's, then the likeliest cause of any failed checks with
    what to do next, and then the fit's own. `free_drift` holds `alpha`, `beta`, `rho` and `delta`
    for the model with any drift matrix, in which δ is the predator's self-limitation.
    """

    checks: dict[str, Check]
    aic: dict[str, float]
    autocorrelations: np.ndarray
    outliers: tuple[Outlier, ...]
    periodogram: Periodogram
    warnings: tuple[str, ...]
    free_drift: dict[str, float] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks.values())


def with_zeros(fit: Fit, counts: Counts | None) -> Fit:
    """The fit, told of any zeros that the reader left out."""
    return replace(fit, zeros=counts.zeros) if counts and any(counts.zeros) else fit


def diagnose(fit: Fit, counts: Counts | None = None) -> Diagnosis:
    """Check a fit against its data. With the `counts`, the warnings name their columns and rows."""
    fit = with_zeros(fit, counts)
    names = ["the prey", "the predator"]
    if counts:
        names = [repr(name[:40]) for name in counts.names[1:]]
    place = counts.place if counts else lambda time, _: f"time {time:g}"
    series = fit.scaled
    point = fit.point
    excerpt = series.excerpt(point, MOST_COUNTS)

    offset = fit.loglik - series.loglik(point)  # from a density of logarithms to one of counts

    def aic_of(loglik: float, parameters: int) -> float:
        return 2 * (parameters - loglik - offset)

    other = climb(series, best_gompertz(excerpt, not has_error(point)), tolerance=POLISH).point
    plain, noisy = sorted([point, other], key=len)
    tests = drift_tests(series, excerpt, point)
    aic = {
        PLAIN: aic_of(series.loglik(plain), len(plain)),
        WITH_ERROR: aic_of(series.loglik(noisy), len(noisy)),
        APART: aic_of(tests.apart_loglik, len(point) - 1),
    }
    # Counting error can hide an interaction, and it mimics self-limitation. So if it explains the
    # counts better than any change in the drift does, the tests of the drift allow for it.
    lowest = min(aic_of(tests.free_loglik, len(point) + 1), *aic.values())
    blames_error = noisy is other and aic[WITH_ERROR] == lowest
    if blames_error:
        tests = drift_tests(series, excerpt, noisy)

    strays, least_p_value = outliers(fit.times, series, point, ALARM)
    correlations, residuals = _residuals(fit, names)
    spectrum = periodogram(series, point)
    checks = {
        "zeros": _zeros(fit, names, place),
        "outliers": _outliers(strays, least_p_value, names, place),
        "counting_error": _counting_error(fit, aic[PLAIN] - aic[WITH_ERROR], noisy),
        "residuals": residuals,
        "period": _period(spectrum, fit.estimates["period"]),
        "interaction": _interaction(tests.interaction),
        "signs": _signs(tests.signs, tests.drift["alpha"], tests.drift["beta"]),
        "self_limitation": _self_limitation(tests.self_limitation, tests.drift),
    }
    warnings = counts.warnings if counts else ()
    warnings += (*_warnings(checks, blames_error), *fit.warnings)
    return Diagnosis(checks, aic, correlations, strays, spectrum, warnings, tests.drift)


def _warnings(checks: dict[str, Check], blames_error: bool) -> Iterator[str]:
    """The warning of the likeliest cause, and the names of the other checks that fail."""
    order = ["zeros", "counting_error" if blames_error else "interaction", *CAUSES]
    failed = [name for name in dict.fromkeys(order) if checks[name].warning]
    if checks["outliers"].warning:
        # A slip fails other checks, and a wrong model makes outliers. The stronger evidence leads.
        leads = not failed or checks["outliers"].p_value <= checks[failed[0]].p_value
        failed.insert(0 if leads else 1, "outliers")
    if failed:
        yield checks[failed.pop(0)].warning
    if failed:
        yield f"Also failed, perhaps for the same reason: {listed(failed).replace('_', ' ')}."


def _check(finding: str, p_value: float, warning: str) -> Check:
    """The check with its p-value in words. It fails at `ALARM` and below."""
    return Check(f"{finding} ({_p(p_value)})", p_value, warning if p_value <= ALARM else "")


def _p(value: float) -> str:
    if value < 0.001:
        return "p < 0.001"
    return "p > 0.2" if value > 0.2 else f"p = {value:.2g}"


def _cycle(period: float) -> str:
    return f"a period of {period:.4g}" if math.isfinite(period) else "no cycle"


def _counting_error(fit: Fit, saving: float, noisy: np.ndarray) -> Check:
    """Test the estimate `noisy` with counting error, which lowers the AIC by `saving`."""
    ratio = saving + 4 - chance_gain(fit.scaled)  # the AIC charged 4 for the two variances
    cycle = _cycle(period_at(noisy) * fit.scaled.gap)
    warning = (
        f"The model with counting error fits clearly better: its AIC is lower by {saving:.1f}, "
        f"and it finds {cycle}. Run again with --observation-error."
    )
    return _check(
        f"allowing for it {'lowers' if saving > 0 else 'raises'} the AIC by {abs(saving):.1f}",
        chi_bar_tail(ratio, one=0.5, two=0.25),  # each variance is estimated as 0 half the time
        "" if has_error(fit.point) else warning,
    )


def _interaction(p_value: float) -> Check:
    finding = f"better than two species that do not interact ({_p(p_value)})"
    if p_value < EVIDENCE:
        return Check(finding, p_value)
    return Check(
        f"not clearly {finding}",
        p_value,
        "These counts do not show that the species interact, so alpha, beta and the period may "
        "mean nothing. If the columns are right, a longer series is needed.",
    )


def _signs(p_value: float, alpha: float, beta: float) -> Check:
    finding = f"a free drift matrix has alpha = {alpha:.3g} and beta = {beta:.3g}"
    advice = "Look for competition, or for a season or a third species that drives both."
    if alpha < 0 and beta < 0:
        advice = "Check that prey and predator are the right way round."
    return _check(
        finding,
        p_value,
        f"The signs are not those of predation: {finding}, and the Gompertz model needs both to be "
        f"positive. {advice}",
    )


def _self_limitation(p_value: float, drift: dict[str, float]) -> Check:
    return _check(
        f"a free drift matrix has delta = {drift['delta']:.3g} for the predator",
        p_value,
        "The predator seems to limit itself: its growth rate falls by delta = {delta:.3g} as "
        "ln(predator) rises by 1. The Gompertz model lacks that term, which biases its estimates. "
        "Take instead, as rough values, those of a fit that has it: alpha = {alpha:.3g}, "
        "beta = {beta:.3g} and rho = {rho:.3g}.".format_map(drift),
    )


def _residuals(fit: Fit, names: list[str]) -> tuple[np.ndarray, Check]:
    """The autocorrelations r, and the Ljung–Box test: Q = n (n + 2) Σ r(j)² / (n − j) is χ².

    Each species is tested at the first lag and at all, with Bonferroni's allowance for the four.
    """
    columns = [column[np.isfinite(column)] for column in fit.residuals.T]
    lags = np.arange(np.clip(min(map(len, columns)) // 5, 1, MOST_LAGS)) + 1
    correlations = np.zeros((2, len(lags)))
    tails = np.ones(2)
    for species, column in enumerate(columns):
        size = len(column)
        if size > 2:
            column -= column.mean()
            found = [column[lag:] @ column[:-lag] for lag in lags] / (column @ column)
            scores = size * (size + 2) * np.cumsum(found**2 / (size - lags))
            correlations[species] = found
            tails[species] = scipy.special.chdtrc(lags, scores)[[0, -1]].min()
    worst = tails.argmin()
    lag = abs(correlations[worst]).argmax()
    return correlations.T, _check(
        "lag-one correlations {:.2f} and {:.2f}".format(*correlations[:, 0]),
        min(1.0, 4 * float(tails[worst])),
        f"The residuals of {names[worst]} are correlated: {correlations[worst, lag]:.2f} at lag "
        f"{lag + 1}. The model misses a pattern in the counts, so its intervals and forecasts are "
        "unreliable. Look for a trend, a season or a delay in the residuals that --out draws.",
    )


def _period(spectrum: Periodogram, period: float) -> Check:
    finding = f"the periodogram peaks at a period of {spectrum.peak:.3g}"
    warning = (
        f"In the counts themselves {finding}, but the fit has {_cycle(period)}. "
        "Look for a season, or a change of rhythm, in the counts that --out draws."
    )
    return _check(finding, spectrum.p_value, warning)


def _outliers(found: tuple[Outlier, ...], p_value: float, names: list[str], place: Place) -> Check:
    if not found:
        return Check("none", p_value)
    listing = "; ".join(
        f"{place(one.time, one.species)} has {one.count:.6g} for {names[one.species]}, "
        f"where the fit expects about {float(f'{one.expected:.2g}'):g}"
        for one in found
    )
    return _check(
        listed(place(one.time, one.species) for one in found),
        p_value,
        f"A count may be wrong: {listing}. Check the records, and correct a slip or write NA.",
    )


def _zeros(fit: Fit, names: list[str], place: Place) -> Check:
    warning = ""
    for species, final in enumerate(fit.final_zeros):
        zeros = len(fit.zeros[species])
        total = zeros + np.isfinite(fit.logs[:, species]).sum()
        if final:
            warning += (
                f"Every count of {names[species]} from {place(final[0], species)} on is zero, so "
                "it may have died out. The model cannot describe extinction, and no forecast is "
                "made. "
            )
        if zeros > max(1, MANY_ZEROS * total, len(final)):
            warning += f"Of the {total} counts of {names[species]}, {zeros} are zero. "
    if warning:
        warning += (
            "Dropping zeros biases the fit, since it hides the deepest lows. Read the estimates as "
            "describing only the times when both species were present."
        )
    finding = "{} of the prey and {} of the predator".format(*map(len, fit.zeros))
    return Check(finding if any(fit.zeros) else "none", warning=warning)
