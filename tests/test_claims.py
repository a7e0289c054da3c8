import numpy as np
import pytest
import sympy as sp

import predprey as pp
from predprey import book, x
from predprey.book import session
from predprey.claims import across, agrees, at_most, below, close, control, fact, identity, repair, throughout, verdict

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


def test_nested_powers_are_compared():
    a, b = sp.symbols("a b", positive=True)
    assert identity("", (a * x) ** (a**3 / b**5), x ** (a**3 / b**5)).holds is False


def test_agreement_at_a_point_is_not_an_identity():
    assert identity("", abs(x - 2), 2 - x).holds is None


def test_a_strict_comparison_rejects_no_effect_at_all():
    assert at_most("", [1, 2], [1, 2], "search").holds and below("", [1, 2], [1, 2], "search").holds is False
    assert below("", 2.1, SAMPLE).holds and below("", 1.9, SAMPLE).holds is False
    assert below("", SAMPLE.value, SAMPLE).holds is None and below("", 1, np.nan, "search").holds is None


RIGHT, WRONG = close("", 2, 2, "arithmetic"), close("", 1, 2, "arithmetic")


def claimed(results, finding=None):
    book.begin("mine")

    @book.claim("it", "Eq. (1)", "Two is two.")
    def _():
        yield from results
        return finding

    return session.current().claims["mine/it"].record()


@pytest.mark.parametrize(
    ("results", "finding", "message"),
    [
        ([RIGHT], None, "no planted error"),
        ([RIGHT, control("a sign", WRONG), control("nothing", RIGHT)], None, "does not reject .*'nothing'"),
        ([RIGHT, control("a NaN", close("", np.nan, 1, "search"))], None, "does not reject"),
        ([WRONG, fact("", 1, 2)], None, "is refuted. Return one sentence"),
        ([RIGHT, control("a sign", WRONG)], "It is one.", "Remove its finding"),
    ],
)
def test_a_claim_that_cannot_fail_stops_the_build(results, finding, message):
    with pytest.raises(pp.InputError, match=message):
        claimed(results, finding)


def test_controls_and_findings_are_recorded_apart_from_the_evidence():
    record = claimed([RIGHT, control("a factor of 2", WRONG)])
    assert (record["verdict"], record["controls"], len(record["evidence"])) == ("reproduced", ["a factor of 2"], 1)
    assert claimed([WRONG, fact("", 1, 2)], "It is two.")["finding"] == "It is two."


def test_coverage_must_account_for_everything_that_is_numbered(capsys):
    claimed([RIGHT, control("a factor of 2", WRONG)])
    book.coverage("(2.9)-(2.11), Theorem 1", {"it": "(2.10), Theorem 1"}, "(2.9)", {"(2.11)": "a step"})
    assert "| (2.11) | not checked: a step |" in capsys.readouterr().out
    with pytest.raises(pp.InputError, match=r"^\(2.11\):"):
        book.coverage("(2.9)-(2.11)", {"it": "(2.10)"}, "(2.9)", {})
    with pytest.raises(pp.InputError, match="Unknown claim"):
        book.coverage("(1)", {"other": "(1)"}, "", {})


def test_values_across_a_range_are_seeded_and_reach_its_edges(monkeypatch):
    draws = across(6, a=(0.01, 100), b=(0, 4))
    assert draws == across(6, a=(0.01, 100), b=(0, 4))
    a, b = (sorted(draw[name] for draw in draws) for name in "ab")
    assert (a[0], a[-1], b[0], b[-1]) == (0.01, 100, 0, 4)
    assert np.floor(np.log10(a[1:-1])).tolist() == [-2, -1, 0, 1] and np.floor(b[1:-1]).tolist() == [0, 1, 2, 3]
    monkeypatch.setenv("PREDPREY_DRAWS", "10")
    assert len(across(6, a=(0, 1))) == 60


def test_one_failure_among_many_models_is_the_one_shown():
    checks = [close("The value", 1, found, "arithmetic") for found in (1, 2, 1)]
    assert (throughout(checks).holds, throughout(checks).ours) == (False, 2)
    assert throughout(checks[::2]).holds
