"""A sample of the textbook models. `benchmarks/textbook_models.py` examines many more."""

import pytest
from catalogue import Entry
from cross_examination import FALSELY_REFUSED, RIGHT, WRONG, Examination

import predprey as pp

SEEDS = range(10)  # each disguise twice


@pytest.mark.parametrize("entry", [Entry(seed) for seed in SEEDS], ids=str)
def test_the_routes_agree_and_no_refusal_is_contradicted(entry):
    examination = Examination(entry)
    outcomes = {question: examination.ask(question) for question in examination.QUESTIONS}
    assert not {WRONG, FALSELY_REFUSED} & set(outcomes.values()), outcomes
    assert outcomes["law"] == RIGHT or not examination.plainly_persists


def test_a_planted_error_is_seen_by_every_question():
    persisting = Examination(Entry(2), plant=1.2)
    assert {persisting.ask(question) for question in ("law", "passage", "invasion", "ode", "disguise")} == {WRONG}
    assert persisting.refusal(pp.Undefined("on some, the predator dies out")) == FALSELY_REFUSED
    assert persisting.refusal(pp.Undefined("on some, the prey grows without limit")) == FALSELY_REFUSED
