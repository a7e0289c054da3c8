"""How often the checks of a fit raise an alarm, and how often the forecast's band holds the later count.

Usage: python benchmarks/fit_checks.py [checks | forecasts] [SERIES IN THE LARGEST SETTING]
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

import predprey as pp
from predprey.fitting import Fit, diagnose, fit_gompertz

# The fit to the pelts of 1900-1920, and a cycle that is damped and noisier
PELTS = pp.Gompertz(
    alpha=0.5622, beta=0.7711, gamma=1.7284, eta=2.5414, rho=0.0563, sigma1=0.2059, sigma2=0.2418, sigma12=-0.0042
)
DAMPED = pp.Gompertz(alpha=0.5, beta=0.8, gamma=1.5, eta=1.6, rho=0.3, sigma1=0.2, sigma2=0.25, sigma12=0.01)
# Drift matrices of the logarithms, for counts that the Gompertz model does not describe
SELF_LIMITED = [[-0.6, -0.2], [0.5, -0.8]]
COMPETING = [[-0.5, -0.3], [-0.3, -0.5]]
AHEAD = np.arange(1.0, 11)
Sample = Iterator[tuple[np.ndarray, np.ndarray]]  # times, and counts of shape (2, times); the last ten lie ahead


def simulated(model: pp.Gompertz, rows: int, size: int, seed: int, error: float = 0, uneven: bool = False) -> Sample:
    random = np.random.default_rng(seed)
    times = np.cumsum(random.uniform(0.3, 1.7, rows)) if uneven else np.arange(float(rows))
    times = np.concatenate([times, times[-1] + AHEAD])
    run = pp.simulate(model, (30, 4) if model is PELTS else np.exp(model.log_equilibrium), times + 1e-9, size, seed)
    for counts in np.stack([run.prey, run.predator], axis=1):
        counts = counts * np.exp(random.normal(0, error, counts.shape))
        counts[:, 1:rows][random.random((2, rows - 1)) < 0.1 * uneven] = np.nan
        yield times, counts


def with_slip(sample: Sample, seed: int) -> Sample:
    random = np.random.default_rng(seed)
    for times, counts in sample:
        counts[random.integers(2), random.integers(len(times) - len(AHEAD))] *= 10
        yield times, counts


def swapped(sample: Sample) -> Sample:
    return ((times, counts[::-1]) for times, counts in sample)


def linear(drift: list[list[float]], rows: int, size: int, seed: int) -> Sample:
    """Logarithms that follow dz = drift z dt + 0.3 dW, drawn exactly from the stationary process."""
    random = np.random.default_rng(seed)
    flow = linalg.expm(drift)
    stationary = linalg.solve_continuous_lyapunov(drift, -0.09 * np.eye(2))
    gained = stationary - flow @ stationary @ flow.T
    for _ in range(size):
        logs = [random.multivariate_normal([0, 0], stationary)]
        for shock in random.multivariate_normal([0, 0], gained, rows + len(AHEAD) - 1):
            logs.append(flow @ logs[-1] + shock)
        yield np.arange(float(len(logs))), np.exp(logs).T


def apart(memory: float, rows: int, size: int, seed: int) -> Sample:
    """Two independent autoregressions, each with the lag-one correlation `memory`."""
    return linear((np.log(memory) * np.eye(2)).tolist(), rows, size, seed)


class Setting(NamedTuple):
    name: str
    sample: Sample
    with_error: bool = False


def right_model(size: int) -> list[Setting]:
    return [
        Setting("Pelts, 12 counts", simulated(PELTS, 12, size // 2, 3)),
        Setting("Pelts, 21 counts", simulated(PELTS, 21, size, 1)),
        Setting("Damped, 100 uneven counts", simulated(DAMPED, 100, size, 2, uneven=True)),
        Setting("Counting error, fitted, 50 counts", simulated(DAMPED, 50, size // 2, 4, error=0.2), True),
    ]


def wrong_model(size: int) -> list[Setting]:
    few = size // 4
    return [
        Setting("No interaction, memory 0.7, 30 counts", apart(0.7, 30, size, 7)),
        Setting("No interaction, memory 0.95, 30 counts", apart(0.95, 30, size // 2, 9)),
        Setting("No interaction, memory 0.1, 30 counts", apart(0.1, 30, size // 2, 10)),
        Setting("No interaction, memory 0.7, counting error fitted, 30 counts", apart(0.7, 30, size // 2, 8), True),
        Setting("Self-limited predator, 100 counts", linear(SELF_LIMITED, 100, few, 11)),
        Setting("Competitors, 100 counts", linear(COMPETING, 100, few, 12)),
        Setting("Pelts, swapped, 21 counts", swapped(simulated(PELTS, 21, few, 13))),
        Setting("Counting error, ignored, 50 counts", simulated(DAMPED, 50, few, 5, error=0.2)),
        Setting("One count ten times too large, 21 counts", with_slip(simulated(PELTS, 21, few, 6), 6)),
    ]


def alarms(fit: Fit, *_: np.ndarray) -> dict[str, float]:
    """Which checks fail, and which of them gives the first warning."""
    diagnosis = diagnose(fit)
    row = {name: not check.passed for name, check in diagnosis.checks.items()}
    row["any"] = not diagnosis.passed
    for name, check in diagnosis.checks.items():
        row[f"led by {name}"] = check.warning in diagnosis.warnings[:1]
    return row


def coverage(fit: Fit, times: np.ndarray, counts: np.ndarray) -> dict[str, float]:
    """The share of the later counts inside the 90% band."""
    row = {}
    for name, exact in (("band", False), ("band with exact estimates", True)):
        laws = fit.forecast(times, exact_estimates=exact)
        row[name] = np.mean([abs(law.cdf(later) - 0.5) < 0.45 for law, later in zip(laws, counts, strict=True)])
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=("checks", "forecasts"), default="checks")
    parser.add_argument("size", nargs="?", type=int, default=200)
    options = parser.parse_args()
    settings = right_model(options.size)
    measure = coverage
    if options.part == "checks":
        settings += wrong_model(options.size)
        measure = alarms
    print("Percentages of series ± one standard error. Those that are zero are left out.")
    for name, sample, with_error in settings:
        rows = []
        for times, counts in sample:
            past = len(times) - len(AHEAD)
            fit = fit_gompertz(times[:past], *counts[:, :past], observation_error=with_error)
            rows.append(measure(fit, times[past:], counts[:, past:]))
        table = 100 * pd.DataFrame(rows, dtype=float)
        shares = [f"{key} {column.mean():.1f} ± {column.sem():.1f}" for key, column in table.items() if column.any()]
        print(f"{name} ({len(table)} series): {'; '.join(shares)}", flush=True)


if __name__ == "__main__":
    main()
