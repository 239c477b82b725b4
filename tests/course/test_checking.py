import math

import numpy as np
import pytest
import sympy

from availkit.course import check
from availkit.course.checking import Choice, Formula, Value

lam, mu = sympy.symbols("lambda mu", positive=True)


@pytest.mark.parametrize(
    ("answer", "hint"),
    [
        (0.9865, "availability and unavailability"),
        (1 / 0.0135, "a rate and a mean"),
        (118, "8760 hours"),
        (1.35, "percentage"),
        (0.0137, "close"),
        (0.5, "my own slip"),
        (0.3, "general hint"),
        ("0.0135", "one finite number"),
        (math.nan, "one finite number"),
        (np.array([1, 2]), "one finite number"),
    ],
)
def test_slips_in_a_number_earn_a_hint(answer, hint):
    verdict = Value(0.0135, slips={"my own slip": 0.5}, hint="general hint").judge(answer)
    assert verdict.correct is False
    assert hint in verdict.message


def test_a_rounded_slip_near_one_keeps_its_hint():
    assert "long run" in Value(0.8754, tolerance=0.002, slips={"long run": 0.9054}).judge(0.905).message


def test_what_counts_as_near():
    assert Value(0.013514).judge(0.0135)
    assert Value(0.25).judge(sympy.Rational(1, 4))
    assert not Value(0.9984).judge(1)
    assert Value(0.05, standard_error=0.001).judge(0.0535)
    assert not Value(0.05, standard_error=0.001).judge(0.055)
    assert Value(300).judge(300.0)
    assert not Value(300).judge(301)


def test_any_equivalent_formula_passes():
    plain_lam, plain_mu = sympy.symbols("lambda mu")
    right = Formula(lam / (lam + mu))
    assert right.judge(1 - plain_mu / (plain_lam + plain_mu))
    assert right.judge(sympy.Eq(sympy.Symbol("U"), 1 / (1 + mu / lam)))
    assert "availability and unavailability" in right.judge(mu / (lam + mu)).message
    assert "a rate and a mean" in right.judge(lam / (lam + 1 / mu)).message
    assert "depends on lambda, mu" in right.judge(sympy.Symbol("x")).message
    assert not right.judge(lam / mu)
    assert not right.judge("lambda/(lambda + mu)")


def test_formulas_with_an_unknown_function():
    B = sympy.Function("B")
    assert Formula(1 / (lam + B(lam))).judge(2 / (2 * lam + 2 * B(lam)))
    assert not Formula(1 / (lam + B(lam))).judge(1 / (lam + B(mu)))


def test_a_choice_ignores_case_and_lists_its_options():
    choice = Choice("higher", {"lower": "Think again."})
    assert choice.judge(" Higher ")
    assert "Think again" in choice.judge("lower").message
    assert "'higher', 'lower'" in choice.judge(3).message


def test_unanswered_and_unknown_exercises():
    assert check("1.1", ...).correct is None
    for exercise in ["1.99", "99.1", "one"]:
        with pytest.raises(ValueError, match="not in the course"):
            check(exercise, 1)
