"""Each experiment that a chapter sets for its explorer, run as it is written."""

import pytest
from browser import NEEDS_SITE, chromium, explorer

pytestmark = NEEDS_SITE


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def test_gompertz(browser):
    with explorer(browser, "gompertz") as show:
        start = show()
        regulated = show(rho=1)
        assert regulated.prey.spread < start.prey.spread / 2
        assert regulated.predator.typical < start.predator.typical / 10
