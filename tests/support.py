"""Models and assertions that several test files share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import predprey as pp

ROOT = Path(__file__).parents[1]

GOMPERTZ = pp.Gompertz(alpha=0.4, beta=0.3, gamma=1.5, eta=0.6, rho=0.8, sigma1=0.5, sigma2=0.5, sigma12=0.1)
LOTKA = pp.LotkaVolterra(a1=1, s=0.1, b=1, c=0.5, f=0.5, D1=0.01, D2=0.01)
QUIET = pp.HollingII(
    a11=[1, 1.02], a12=[1, 0.95], a21=[3, 2.97], a22=[1, 1.01], b1=[0.8, 0.82], b2=[0.7, 0.73],
    sigma1=0, sigma2=0, mu1=0, mu2=0, generator=[[-0.1, 0.1], [0.2, -0.2]],
)  # fmt: skip
WEAK = QUIET.replace(sigma1=0.1**0.5, sigma2=0.1**0.5, mu1=0.13**0.5, mu2=0.15**0.5)
STRONG = QUIET.replace(sigma1=0.1**0.5, sigma2=30**0.5, mu1=0.2**0.5, mu2=30**0.5)
RATIO = pp.RatioDependent(a1=1, b1=0.5, c1=0.6, e=1, a2=0.3, b2=0.4, c2=0.9, sigma1=0.3, rho1=0.2)
ARENA = pp.ForagingArena(a=1, b=0.5, s=0.8, beta=1, h=0.9, c=0.4, f=0.2, sigma1=0.3, sigma2=0.2)


def assert_mean(samples, expected, control, reference_error=0.0):
    """The mean is within four standard errors of `expected`, and the same test rejects the wrong value `control`."""
    mean, error = pp.estimate(samples)
    tolerance = 4 * np.hypot(error, reference_error)
    assert np.all(np.abs(mean - expected) < tolerance), f"{mean} ± {error} is not {expected}"
    assert np.any(np.abs(mean - control) > tolerance), f"{mean} ± {error} cannot be told from {control}"


def python(code, **options):
    """Run code in a new process, with this module's names at hand."""
    done = subprocess.run(
        [sys.executable, "-c", f"from support import *\n{code}"],
        cwd=ROOT / "tests",
        capture_output=True,
        text=True,
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def papermill(notebook, folder, *arguments):
    command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def snapshot(folder):
    return {file.name: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def published(chapter, figure):
    """The model at the values in one figure's cell."""
    from predprey.book.defaults import build
    from predprey.book.outline import outline

    found = outline(chapter)
    return build(found.model, found.figures[figure].values)
