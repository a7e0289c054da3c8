import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats
from support import assert_mean, python, snapshot
from test_fit import HARE, LYNX, TRUTH, YEARS, series
from test_tables import CLEAN

import predprey as pp
from predprey.cli import main
from predprey.fitting import diagnose, figures, fit_gompertz
from predprey.fitting.search import LOGARITHM, gompertz


def failed(diagnosis):
    return {name for name, check in diagnosis.checks.items() if not check.passed}


def autoregressions(rows, seed, memory=0.7):
    return signal.lfilter([1], [1, -memory], np.random.default_rng(seed).normal(0, 0.3, (2, rows)))


def test_the_pelts_pass_and_fail_when_swapped():
    fit = fit_gompertz(YEARS, HARE, LYNX)
    diagnosis = diagnose(fit)
    assert diagnosis.passed and diagnosis.warnings == fit.warnings
    assert diagnosis.aic["without_counting_error"] == pytest.approx(16 + 2 * 118.413, abs=2e-3) == fit.aic
    swapped = diagnose(fit_gompertz(YEARS, LYNX, HARE))
    assert failed(swapped) >= {"residuals", "interaction"} and "right way round" in " ".join(swapped.warnings)


def test_series_from_the_model_seldom_raise_an_alarm():
    alarms = sum(not diagnose(fit_gompertz(*data)).passed for data in series(40, 8, seed=5))
    assert alarms <= stats.binom.ppf(0.999, 8, 0.05)


def test_counting_error_is_named_until_it_is_fitted():
    (data,) = series(150, 1, error=0.3)
    plain, noisy = (fit_gompertz(*data, observation_error=flag) for flag in (False, True))
    assert "--observation-error" in diagnose(plain).checks["counting_error"].warning
    assert diagnose(plain).aic["with_counting_error"] == pytest.approx(noisy.aic)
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
    assert "interaction" in failed(diagnosis)


@pytest.mark.parametrize("slips", [{(0, 0): 10}, {(9, 1): 0.1}, {(20, 1): 10}, {(4, 0): 10, (13, 0): 0.1}])
def test_slips_are_found_in_their_own_rows(slips):
    right = np.column_stack([HARE, LYNX])
    counts = right.copy()
    for cell, factor in slips.items():
        counts[cell] *= factor
    found = diagnose(fit_gompertz(YEARS, *counts.T)).outliers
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
    logs = fit.scaled.record(gompertz(np.tile(fit.point, (4000, 1))), shocks)[:, 7, :, LOGARITHM] + fit.scaled.centre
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


def test_the_command_is_light_and_the_mathematics_needs_no_reader():
    for module in ("command", "diagnostics"):
        loaded = python(f"import predprey.fitting.{module}; print(*sys.modules)").split()
        assert not {"pandas", "matplotlib", "numba", "scipy.stats", "predprey.fitting.tables"} & set(loaded)
