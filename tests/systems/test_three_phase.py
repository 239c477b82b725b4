import pytest
import sympy as sp
from numpy.testing import assert_allclose

import availkit as ak
from availkit.data.module_u16 import markov_module

E = ak.Exponential
#: For each row of Table U16.1: the four probabilities, the unavailability and the failures a year.
RECOMPUTED = [
    (0.96414316, 0.00170747, 0.03301860, 0.00113077, 0.00283824, 0.299149),
    (0.67442891, 0.01550339, 0.23096880, 0.07909891, 0.09460229, 2.716193),
    (0.68289870, 0.00313962, 0.23386942, 0.08009227, 0.08323188, 2.750304),
    (0.91618671, 0.01676266, 0.06275251, 0.00429812, 0.02106078, 2.936818),
    (0.92863989, 0.00339810, 0.06360547, 0.00435654, 0.00775464, 2.976736),
]


@pytest.mark.parametrize("row", range(5))
def test_table_u16_1(row):
    yearly, repair, install, *printed = markov_module("U16.1").iloc[row]
    bank = ak.systems.three_phase_bank(failure=E(rate=yearly / 8760), repair=E(mean=repair), install=E(mean=install))
    solution = ak.solve(bank)
    assert solution.probability.round(4).tolist() == printed
    assert_allclose([*solution.probability, solution.unavailability], RECOMPUTED[row][:5], rtol=0, atol=5e-9)
    assert 8760 * solution.failure_frequency == pytest.approx(RECOMPUTED[row][5], abs=5e-7)


def test_the_closed_form():
    lam, mu, gamma = sp.symbols("lambda mu gamma", positive=True)
    p = ak.derive(
        ak.systems.three_phase_bank(failure=E(rate=lam), repair=E(rate=mu), install=E(rate=gamma))
    ).probability
    a = 3 * lam / mu
    assert all(sp.simplify(x / p[1] - y) == 0 for x, y in zip(p, [1, 3 * lam * (1 + a) / gamma, a, a**2], strict=True))


def test_sound_units_keep_their_ages_while_the_bank_is_down():
    """Each of the three places then renews itself once in a mean life of running, whatever the shape."""
    bank = ak.systems.three_phase_bank(failure=ak.Erlang(mean=1, stages=3), repair=E(rate=9), install=E(rate=50))
    assert ak.solve(bank).mean_up_time == pytest.approx(1 / 3, rel=1e-9)


def test_a_bare_number_is_refused():
    with pytest.raises(TypeError, match="install=50"):
        ak.systems.three_phase_bank(failure=E(rate=1), repair=E(rate=9), install=50)
