"""Each experiment that a chapter sets for its explorer, run as it is written."""

import numpy as np
import pytest
from browser import NEEDS_SITE, chromium, explorer

pytestmark = NEEDS_SITE


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def test_primer(browser):
    with explorer(browser, "primer") as show:
        start = show()
        assert show(x0=3).prey.typical == pytest.approx(start.prey.typical, rel=0.01)
        wild = show(noise=1)
        assert wild.prey.spread > 2 * start.prey.spread
        assert wild.law["x"][np.argmax(wild.law["exact"])] == pytest.approx(-0.7, abs=0.25)
        assert show(noise=1.8).prey.ends_below > 0.9


def test_gompertz(browser):
    with explorer(browser, "gompertz") as show:
        start = show()
        assert show(sigma1=0.01).prey.spread / start.prey.spread == pytest.approx(0.75, abs=0.07)
        assert show(sigma1=0.01, sigma2=0.01).prey.spread < start.prey.spread / 10
        regulated = show(rho=1)
        assert regulated.prey.spread < start.prey.spread / 2
        assert regulated.prey.typical == pytest.approx(start.prey.typical, rel=0.1)
        assert 20 < start.predator.typical / regulated.predator.typical < 35
        undamped = show(rho=0).law
        assert undamped["simulated"][-1]["mean"] < undamped["exact"][-1]


def test_lotka_volterra(browser):
    with explorer(browser, "lotka_volterra") as show:
        start = show()
        assert show(D1=0, D2=0, x0=3).prey.spread < 0.01
        assert show(D1=0, D2=0, x0=3, s=0).prey.spread > 0.5
        weak = show(s=0.02)
        assert (start.prey.mean, weak.prey.mean) == pytest.approx((1, 1), abs=0.02)
        assert weak.prey.typical < 0.75 * start.prey.typical
        assert weak.prey.spread == pytest.approx(1.04, rel=0.1)  # the gamma law's, so the run is long enough
        doubled = show(s=0.2, D1=0.02, D2=0.02)
        assert doubled.prey.spread == pytest.approx(start.prey.spread, rel=0.07)
        assert (start.predator.mean, doubled.predator.mean) == pytest.approx((0.9, 0.8), abs=0.02)


def test_holling_ii(browser):
    with explorer(browser, "holling_ii") as show:
        held = show("Fig. 2: regime 1 held")
        assert max(held.prey.spread, held.predator.spread) < 0.005
        assert 0.4 < show("Fig. 3: regime 1 held").predator.ends_below < 0.6
        assert show("Fig. 3: regime 1 held", x0=0.2).predator.ends_below > 0.95
        slow, fast = (show(f"Good and bad, {speed} switching") for speed in ("slow", "fast"))
        assert slow.law["predator"][-1] > 0.85
        assert fast.law["predator"][-1] < 0.25


def test_ratio_dependent(browser):
    with explorer(browser, "ratio_dependent") as show:
        start = show()
        greedy = show(c1=2)
        assert greedy.prey.typical < greedy.predator.typical < 0.01
        assert greedy.law["exact"] == start.law["exact"]
        shaken = show(sigma1=1.3)
        assert min(shaken.prey.ends_below, shaken.predator.ends_below) > 0.5
        freed = show(rho1=1.5)
        assert freed.predator.ends_below > 0.5
        assert (start.prey.mean, freed.prey.mean) == pytest.approx((1.5, 1.9), abs=0.06)
        assert freed.law["exact"][-1] > start.law["exact"][-1]
        assert freed.law["simulated"][-1]["mean"] < start.law["simulated"][-1]["mean"]


def test_foraging_arena(browser):
    with explorer(browser, "foraging_arena") as show:
        start = show()
        efficient = show(h=2)
        assert 1.7 < efficient.predator.mean / start.predator.mean < 2
        assert efficient.prey.mean / start.prey.mean == pytest.approx(0.8, abs=0.04)
        shaken = show(sigma2=1.2)
        assert shaken.prey.mean / start.prey.mean == pytest.approx(4 / 3, abs=0.07)
        assert shaken.predator.mean < start.predator.mean / 2
        stormy = show(horizon=100, sigma1=1.3)
        assert stormy.predator.ends_below > 0.5 > stormy.prey.ends_below


def test_few_animals(browser):
    with explorer(browser, "few_animals") as show:
        assert show(K=1600).prey.spread / show().prey.spread == pytest.approx(0.5, abs=0.05)
