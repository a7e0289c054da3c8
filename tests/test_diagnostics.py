import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, signal, stats
from support import assert_mean, python, snapshot
from test_fit import HARE, LYNX, TRUTH, YEARS, series
from test_tables import CLEAN

import predprey as pp
from predprey import plot
from predprey.cli import main
from predprey.fitting import diagnose, figures, fit_gompertz, read_counts
from predprey.fitting.interaction import drift_tests
from predprey.fitting.search import LOGARITHM


def failed(diagnosis):
    return {name for name, check in diagnosis.checks.items() if not check.passed}


def autoregressions(rows, seed, memory=0.7):
    return signal.lfilter([1], [1, -memory], np.random.default_rng(seed).normal(0, 0.3, (2, rows)))


def linear_counts(drift, rows, seed):
    """Counts of shape (2, rows) whose logarithms have this drift matrix, and independent noises."""
    flow = linalg.expm(drift)
    stationary = linalg.solve_continuous_lyapunov(drift, -0.09 * np.eye(2))
    logs = np.random.default_rng(seed).multivariate_normal([0, 0], stationary - flow @ stationary @ flow.T, rows)
    for row in range(1, rows):
        logs[row] += flow @ logs[row - 1]
    return np.exp(logs.T)


def test_the_pelts_pass_and_fail_when_swapped():
    fit = fit_gompertz(YEARS, HARE, LYNX)
    diagnosis = diagnose(fit)
    assert diagnosis.passed and diagnosis.warnings == fit.warnings
    assert diagnosis.aic["without_counting_error"] == pytest.approx(16 + 2 * 118.413, abs=2e-3) == fit.aic
    swapped = diagnose(fit_gompertz(YEARS, LYNX, HARE))
    assert failed(swapped) == {"residuals", "signs"} and "right way round" in swapped.warnings[0]
    assert swapped.free_drift["alpha"] == pytest.approx(-diagnosis.free_drift["beta"], abs=1e-3)


def test_series_from_the_model_seldom_raise_an_alarm():
    alarms = sum(not diagnose(fit_gompertz(*data)).passed for data in series(40, 8, seed=5))
    assert alarms <= stats.binom.ppf(0.999, 8, 0.05)


def test_counting_error_is_named_until_it_is_fitted():
    (data,) = series(150, 1, error=0.3)
    plain, noisy = (fit_gompertz(*data, observation_error=flag) for flag in (False, True))
    diagnosis = diagnose(plain)
    assert diagnosis.warnings[0].endswith("Run again with --observation-error.")
    assert diagnosis.aic["with_counting_error"] == pytest.approx(noisy.aic)
    # Only because the tests of the drift allow for the error is it not taken for self-limitation.
    assert diagnosis.checks["self_limitation"].passed
    assert drift_tests(plain.scaled, plain.scaled, plain.point).self_limitation < 0.01
    assert diagnose(noisy).passed


def test_the_rival_with_no_interaction_is_a_pair_of_autoregressions():
    logs = autoregressions(60, 0)
    diagnosis = diagnose(fit_gompertz(np.arange(60), *np.exp(logs)))

    def cost(point):
        errors = logs[:, 1:] - point[:2, None] - point[2:, None] * logs[:, :-1]
        return logs[:, 1:].sum() - stats.multivariate_normal([0, 0], errors @ errors.T / 59).logpdf(errors.T).sum()

    assert diagnosis.aic["no_interaction"] == pytest.approx(
        14 + 2 * optimize.minimize(cost, [0, 0, 0.5, 0.5]).fun, abs=1e-2
    )
    assert "do not show that the species interact" in diagnosis.warnings[0]


@settings(max_examples=10)
@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(0, 0.4))
def test_the_free_drift_is_a_vector_autoregression(alpha, beta, delta):
    counts = linear_counts([[-0.5, -alpha], [beta, -0.4 - delta]], 120, 0)
    fit = fit_gompertz(np.arange(120) / 2, *counts)
    tests = drift_tests(fit.scaled, fit.scaled, fit.point)
    design = np.column_stack([np.ones(119), fit.logs[:-1]])
    coefficients = np.linalg.lstsq(design, fit.logs[1:])[0]
    errors = fit.logs[1:] - design @ coefficients
    loglik = stats.multivariate_normal(cov=errors.T @ errors / 119).logpdf(errors).sum()
    assert tests.free_loglik == pytest.approx(loglik, abs=1e-3)
    found = tests.drift
    drift = np.array([[-found["rho"], -found["alpha"]], [found["beta"], -found["delta"]]])
    np.testing.assert_allclose(linalg.expm(drift / 2), coefficients[1:].T, atol=2e-3)


def test_an_interaction_is_seldom_found_between_slowly_wandering_species():
    """Such series mislead the plain χ² law, which serves as the control."""
    corrected, plain = [], []
    for seed in range(60):
        fit = fit_gompertz(np.arange(15), *np.exp(autoregressions(15, seed, memory=0.97)))
        tests = drift_tests(fit.scaled, fit.scaled, fit.point)
        corrected.append(tests.interaction)
        plain.append(stats.chi2.sf(2 * (tests.free_loglik - tests.apart_loglik), 2))
    assert np.sum(np.less(corrected, 0.05)) <= stats.binom.ppf(0.999, 60, 0.05) < np.sum(np.less(plain, 0.05))


@pytest.mark.parametrize(
    ("drift", "cause", "words"),
    [
        ([[-0.6, -0.1], [0.8, -0.9]], "self_limitation", "limit itself"),
        ([[-0.6, -0.1], [-0.8, -0.9]], "signs", "Look for competition"),
        ([[-0.3, 0.5], [-0.5, -0.3]], "signs", "right way round"),
    ],
)
def test_an_interaction_that_the_model_cannot_hold_is_found_and_explained(drift, cause, words):
    diagnosis = diagnose(fit_gompertz(np.arange(600) / 2, *linear_counts(np.divide(drift, 2), 600, 0)))
    assert diagnosis.checks["interaction"].passed
    assert diagnosis.warnings[0] == diagnosis.checks[cause].warning and words in diagnosis.warnings[0]
    assert len(diagnosis.warnings) <= 3


@pytest.mark.parametrize("slips", [{(0, 0): 10}, {(9, 1): 0.1}, {(20, 1): 10}, {(4, 0): 10, (13, 0): 0.1}])
def test_slips_are_found_in_their_own_rows(slips):
    right = np.column_stack([HARE, LYNX])
    counts = right.copy()
    for cell, factor in slips.items():
        counts[cell] *= factor
    diagnosis = diagnose(fit_gompertz(YEARS, *counts.T))
    assert diagnosis.warnings[0] == diagnosis.checks["outliers"].warning
    found = diagnosis.outliers
    assert [(one.time - 1900, one.species) for one in found] == list(slips)
    np.testing.assert_allclose(
        np.log([one.expected for one in found]), np.log([right[cell] for cell in slips]), atol=0.6
    )


def test_a_cycle_that_the_fit_misses_is_found():
    times = np.arange(80.0)
    logs = autoregressions(80, 1, memory=0.3) + 0.6 * np.sin(2 * np.pi * times / 9)  # in step, as a season drives them
    fit = fit_gompertz(times, *np.exp(logs))
    diagnosis = diagnose(fit)
    assert failed(diagnosis) >= {"period", "residuals"}
    assert diagnosis.periodogram.peak == pytest.approx(9, rel=0.03)
    lag_one = [np.corrcoef(column[1:-1], column[2:])[0, 1] for column in fit.residuals.T]
    np.testing.assert_allclose(diagnosis.autocorrelations[0], lag_one, atol=0.02)


def test_the_periodogram_is_least_squares_at_uneven_times():
    fit = fit_gompertz(*series(50, 1)[0])
    spectrum = diagnose(fit).periodogram
    for period, power in list(zip(spectrum.periods, spectrum.power, strict=True))[::20]:
        shares = []
        for column in fit.logs.T:
            t, y = fit.times[np.isfinite(column)], column[np.isfinite(column)]
            design = np.column_stack([t**0, t, np.cos(2 * np.pi * t / period), np.sin(2 * np.pi * t / period)])
            shares.append(1 - np.linalg.lstsq(design, y)[1][0] / np.linalg.lstsq(design[:, :2], y)[1][0])
        assert power == pytest.approx(np.mean(shares))


def test_the_filter_simulates_the_fitted_law():
    fit = fit_gompertz(YEARS, HARE, LYNX)
    shocks = np.random.default_rng(0).normal(size=(4000, 21, 2))
    logs = fit.scaled.record(fit.point, shocks)[LOGARITHM, :, 7] + fit.scaled.centre
    mean, covariance = (np.squeeze(part) for part in fit.model.log_moments(fit.start, [7.0]))
    assert_mean(logs, mean, control=mean + 0.1)
    assert_mean((logs - mean) ** 2, np.diag(covariance), control=1.2 * np.diag(covariance))


def test_a_long_series_is_judged_on_an_excerpt():
    times = np.arange(1200) / 5
    run = pp.simulate(TRUTH, np.exp(TRUTH.log_equilibrium), times, 1, 0)
    fit = fit_gompertz(times, run.prey[0], run.predator[0])
    diagnosis = diagnose(fit)
    assert diagnosis.passed and diagnosis.periodogram.peak == pytest.approx(TRUTH.period, rel=0.3)
    noisy = fit_gompertz(times, run.prey[0], run.predator[0], observation_error=True)
    assert diagnosis.aic["with_counting_error"] == pytest.approx(noisy.aic, abs=0.01)


@pytest.mark.parametrize(("zeros", "passes"), [([1903.5], True), ([1903.5, 1904.5, 1911.5], False), ([1921], False)])
def test_zeros_matter_when_many_or_last(zeros, passes):
    fit = fit_gompertz(YEARS, HARE, LYNX, zeros=([], zeros))
    check = diagnose(fit).checks["zeros"]
    assert check.passed == passes == ("biases" not in check.warning)
    if zeros[-1] > 1920:
        with pytest.raises(pp.Undefined, match="predator's counts end in zeros"):
            fit.forecast([1925])
    else:
        assert fit.forecast([1925])[1].median() > 0


def test_the_command_forecasts_no_recovery(tmp_path, capsys):
    (tmp_path / "c.csv").write_text(CLEAN + "2012,30,9\n2013,52,1\n2014,75,0\n2015,88,0\n")
    assert main(["fit", str(tmp_path / "c.csv"), "--json", "--out", str(tmp_path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert not printed["checks"]["zeros"]["passed"] and "died out" in printed["warnings"][0]
    assert pd.read_csv(tmp_path / "forecast.csv").x.max() == 2015
    assert set(snapshot(tmp_path)) == {"c.csv", *figures.FILES}


@pytest.mark.parametrize("route", ["same name", "through a new folder", "symlink_to", "hardlink_to"])
def test_the_command_never_writes_over_its_input(tmp_path, capsys, route):
    source = tmp_path / "replicates.csv"
    source.write_text(CLEAN)
    if route.endswith("link_to"):
        link = tmp_path / "counts.csv"
        try:
            getattr(link, route)(source)
        except OSError:
            pytest.skip("This account or disk cannot make links.")
        source = link
    folder = tmp_path / "new" / ".." if route == "through a new folder" else tmp_path
    before = snapshot(tmp_path)
    assert main(["fit", str(source), "--out", str(folder)]) != 0
    assert "would replace the input" in capsys.readouterr().err
    assert snapshot(tmp_path) == before


def test_the_command_names_rows_and_units(tmp_path, capsys):
    rows = [f"a,{t:.0f},{x * (10 if t == 1909 else 1)},{y}\n" for t, x, y in zip(YEARS, HARE, LYNX, strict=True)]
    (tmp_path / "c.csv").write_text("site,week,prey,predator\nb,1900,1,1\n" + "".join(rows))
    assert main(["fit", str(tmp_path / "c.csv"), "--where", "site=a"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert any("row 12 (time 1909) has 254 for 'prey'" in line for line in lines)
    assert sum(line.endswith((" week", " weeks")) for line in lines) == 10


def test_warnings_and_axes_show_the_dates_of_the_file(tmp_path):
    dates = pd.date_range("2021-03-03", periods=22, freq="7D")
    pd.DataFrame({"date": dates, "prey": [*HARE, 30], "predator": [*LYNX, 0]}).to_csv(tmp_path / "c.csv", index=False)
    counts = read_counts(tmp_path / "c.csv")
    fit = fit_gompertz(counts.times, counts.prey, counts.predator)
    assert "row 23 (2021-07-28)" in diagnose(fit, counts).warnings[0]
    for draw in (figures.draw_fit, figures.draw_residuals, figures.draw_forecast):
        _, axes = plot.panels()
        draw(fit, counts, *axes)
        assert axes[0].xaxis.get_major_formatter()(14) == "2021-03-17"


def test_a_fit_loads_no_library_that_it_does_not_use():
    loaded = python("import predprey.fitting.command; print(*sys.modules)").split()
    assert not {"matplotlib", "numba", "scipy.stats"} & set(loaded)
    assert "pandas" not in python("import predprey.cli; print(*sys.modules)").split()
