import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats
from support import assert_mean

import predprey as pp
from predprey.fitting import fit_gompertz

YEARS = np.arange(1900.0, 1921)
HARE = np.concatenate(
    [
        [30, 47.2, 70.2, 77.4, 36.3, 20.6, 18.1, 21.4, 22, 25.4, 27.1],
        [40.3, 57, 76.6, 52.3, 19.5, 11.2, 7.6, 14.6, 16.2, 24.7],
    ]
)
LYNX = np.array(
    [4, 6.1, 9.8, 35.2, 59.4, 41.7, 19, 13, 8.3, 9.1, 7.4, 8, 12.3, 19.5, 45.7, 51.1, 29.7, 15.8, 9.7, 10.1, 8.6]
)
TRUTH = pp.Gompertz(alpha=0.5, beta=0.8, gamma=1.5, eta=1.6, rho=0.3, sigma1=0.2, sigma2=0.25, sigma12=0.01)


def series(rows, count, seed=0, error=0.0, run_length=1):
    """Uneven times, with a tenth of the counts missing. Runs of equal gaps make a long series quicker to fit."""
    random = np.random.default_rng(seed)
    times = np.cumsum(np.repeat(random.uniform(0.3, 1.7, rows // run_length), run_length))
    run = pp.simulate(TRUTH, np.exp(TRUTH.log_equilibrium), times, count, seed)
    counts = np.array([run.prey, run.predator]) * np.exp(random.normal(0, error, (2, count, rows)))
    counts[..., 1:][random.random((2, count, rows - 1)) < 0.1] = np.nan
    return [(times, prey, predator) for prey, predator in zip(*counts, strict=True)]


def test_hares_and_lynx():
    fit = fit_gompertz(YEARS, HARE, LYNX)
    expected = [0.5622, 0.7711, 1.7284, 2.5414, 0.0563, 0.2059, 0.2418, -0.0042]
    np.testing.assert_allclose(list(fit.estimates.values())[:8], expected, atol=6e-5)
    assert fit.loglik == pytest.approx(-118.413, abs=6e-4)
    assert fit.estimates["period"] == pytest.approx(9.55, abs=0.005)
    assert fit.converged and "short" in fit.warnings[0]


@pytest.mark.parametrize("error", [0.0, 0.15])
def test_the_filter_equals_one_large_gaussian_density(error):
    ((times, prey, predator),) = series(60, 1, error=error)
    fit = fit_gompertz(times, prey, predator, observation_error=bool(error))
    model, logs = fit.model, np.log(np.column_stack([prey, predator]))
    noise = np.diag([fit.estimates.get(name, 0) ** 2 for name in ("tau1", "tau2")])
    mean, gained = model.log_moments(fit.start, times[1:] - times[0])
    flows = linalg.expm(model.matrix * (times[1:] - times[0])[:, None, None])
    marginal, n = gained + flows @ noise @ flows.transpose(0, 2, 1), len(times) - 1
    joint = np.zeros((n, 2, n, 2))
    for i, j in zip(*np.tril_indices(n), strict=True):
        joint[i, :, j] = linalg.expm(model.matrix * (times[i + 1] - times[j + 1])) @ marginal[j] + noise * (i == j)
        joint[j, :, i] = joint[i, :, j].T
    seen = np.isfinite(logs[1:].ravel())
    law = stats.multivariate_normal(mean.ravel()[seen], joint.reshape(2 * n, 2 * n)[np.ix_(seen, seen)])
    assert fit.loglik == pytest.approx(law.logpdf(logs[1:].ravel()[seen]) - np.nansum(logs[1:]), abs=1e-4)


def test_intervals_cover_at_their_stated_rate():
    truth = TRUTH.arguments() | {"period": TRUTH.period, "damping": TRUTH.rho / 2}
    fits = [fit_gompertz(*data, level=0.9) for data in series(200, 120, run_length=10)]
    covered = np.array([[low < truth[name] < high for name, (low, high) in fit.intervals.items()] for fit in fits])
    assert_mean(covered.mean(axis=1), 0.9, control=0.8)
    assert np.abs(covered.mean(axis=0) - 0.9).max() < 4 * np.sqrt(0.09 / len(fits))
    assert all(fit.converged and not fit.warnings for fit in fits)


def test_observation_error_is_recovered():
    fit = fit_gompertz(*series(1500, 1, error=0.2, run_length=10)[0], observation_error=True, level=0.9999)
    for name, value in {"tau1": 0.2, "tau2": 0.2, "sigma1": 0.2, "alpha": 0.5}.items():
        assert value / 2 < fit.intervals[name][0] < value < fit.intervals[name][1]


@settings(max_examples=8)
@given(st.floats(-9, 9), st.floats(-9, 9))
def test_a_change_of_unit_moves_only_gamma_eta_and_the_likelihood(first, second):
    old, new = fit_gompertz(YEARS, HARE, LYNX), fit_gompertz(YEARS, HARE * np.exp(first), LYNX * np.exp(second))
    model = old.model
    moved = {"gamma": model.gamma + model.rho * first + model.alpha * second, "eta": model.eta + model.beta * first}
    assert new.estimates == pytest.approx(old.estimates | moved, abs=1e-5)
    assert new.loglik == pytest.approx(old.loglik - 20 * (first + second))


def test_the_forecast_from_exact_estimates_is_the_transition_law():
    fit = fit_gompertz(YEARS, HARE, LYNX)
    for ours, exact in zip(
        fit.forecast([1927.5], exact_estimates=True), fit.model.marginals((24.7, 8.6), 7.5), strict=True
    ):
        np.testing.assert_allclose(np.ravel(ours.interval(0.9)), exact.interval(0.9))


def test_the_forecast_one_step_ahead_has_the_variance_of_a_regression():
    """The variance of a least-squares prediction, which the estimates taken as exact fall short of."""
    fit = fit_gompertz(YEARS, HARE, LYNX)
    design = np.column_stack([np.ones(21), fit.logs])
    _, squares, *_ = np.linalg.lstsq(design[:-1], fit.logs[1:])
    leverage = design[-1] @ np.linalg.solve(design[:-1].T @ design[:-1], design[-1])
    # With a flat prior on the two deviations, the covariance is nearly inverse Wishart, with this mean.
    student = np.sqrt(squares / (20 - 3 - 4) * (1 + leverage))
    ours, exact = ([law.args[0][0] for law in fit.forecast(1921, exact_estimates=flag)] for flag in (False, True))
    np.testing.assert_allclose(ours, student, rtol=0.05)
    assert np.all(exact < 0.9 * student)


def test_a_forecast_does_not_amplify_the_last_digits_of_the_counts():
    fits = [fit_gompertz(YEARS[:13], HARE[:13] ** power, LYNX[:13]) for power in (1, 1 + 1e-8, 1 - 1e-8)]
    first, *others = (fit.forecast(YEARS[13:])[0].std() for fit in fits)
    assert others == [pytest.approx(first, rel=1e-6)] * 2


def test_the_band_covers_at_its_stated_rate_after_a_short_series():
    times = np.arange(14.0)
    run = pp.simulate(TRUTH, np.exp(TRUTH.log_equilibrium), times, 60, 3)
    shares = []
    for counts in zip(run.prey, run.predator, strict=True):
        fit = fit_gompertz(times, *counts)
        # The true law of the later counts is known, so each band's coverage needs no further draws.
        truth = TRUTH.marginals((counts[0][13], counts[1][13]), 5)
        shares.append(
            [
                np.mean([np.diff(true.cdf(law.interval(0.9)), axis=0) for true, law in zip(truth, laws, strict=True)])
                for laws in (fit.forecast(18), fit.forecast(18, exact_estimates=True))
            ]
        )
    ours, exact = np.transpose(shares)
    assert_mean(ours, 0.9, control=exact.mean())


def test_trouble_is_reported():
    assert "limit of the range of alpha and beta" in fit_gompertz(YEARS, LYNX, HARE).warnings[0]
    assert "did not converge" in " ".join(fit_gompertz(YEARS, HARE, LYNX, max_iterations=2).warnings)
    growing = [np.exp(np.log(counts / counts.mean()) * np.exp((YEARS - 1900) / 10)) for counts in (HARE, LYNX)]
    assert "limit of the range of rho" in " ".join(fit_gompertz(YEARS, *growing).warnings)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((YEARS[:4], HARE[:4], LYNX[:4]), "too short"),
        ((YEARS, HARE, 0 * LYNX), "no logarithm"),
        ((YEARS, HARE, 0 * LYNX + 1), "never changes"),
        ((YEARS // 2, HARE, LYNX), "repeated"),
        ((YEARS, HARE, LYNX[1:]), "equal length"),
        ((YEARS, np.where(YEARS < 1910, HARE, np.nan), np.where(YEARS < 1909, np.nan, LYNX)), "do not overlap"),
    ],
)
def test_unusable_series_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        fit_gompertz(*data)
