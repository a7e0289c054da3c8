import numpy as np
import pytest
import sympy as sp

import predprey as pp
from predprey import x
from predprey.claims import agrees, at_most, close, fact, identity, repair, verdict

SAMPLE = pp.estimate(np.random.default_rng(0).normal(2, 1, 10_000))
KINDS = {
    "identity": lambda stated: identity("", sp.diff(x**2, x), stated * x),
    "fact": lambda stated: fact("", stated, sp.limit(sp.sin(2 * x) / x, x, 0)),
    "close": lambda stated: close("", [5, stated], [5, np.trapezoid([0, 2], [0, 2])], "quadrature"),
    "agrees": lambda stated: agrees("", stated, SAMPLE),
    "at_most, simulated": lambda stated: at_most("", stated, SAMPLE),
    "at_most, exact": lambda stated: at_most("", stated, [0, 2], "search"),
}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_kind_of_check_flips_the_verdict(kind):
    def both_routes(stated):
        return [kind(stated), close("", stated, 2, "arithmetic")]

    assert verdict(both_routes(2)) == "reproduced"
    assert verdict(both_routes(1)) == "refuted"
    assert verdict([*both_routes(1), repair(kind(2))]) == "corrected"
    assert verdict([*both_routes(1), repair(kind(1))]) == "refuted"
    assert verdict([kind(1), kind(1), repair(kind(2))]) == "undecided"


def test_doubtful_evidence_decides_nothing():
    assert agrees("", SAMPLE.value + 5 * SAMPLE.error, SAMPLE).holds is None
    assert close("", np.nan, 1, "quadrature").holds is None
    assert at_most("", 1, np.nan).holds is None
    assert verdict([]) == "undecided"


def test_agreement_at_a_point_is_not_an_identity():
    assert identity("", abs(x - 2), 2 - x).holds is None
