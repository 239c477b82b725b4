import pytest
import sympy as sp
from scipy import optimize

import availkit as ak

NAMES = ["failure", "spare_failure", "repair", "spare_repair", "hidden", "interval", "inspection"]
CASES = {1: (0.1, 0.1, 50, 50, 0.01, 1, 1095), 2: (0.2, 0.1, 40, 25, 0.02, 2, 365)}


def standby(rates, states, **options):
    times = {name: ak.Exponential(rate=rate) for name, rate in zip(NAMES[:states], rates, strict=False)}
    return ak.systems.inspected_standby(**times | options)


def variant(case, name):
    if name == "both running":
        return standby(CASES[case], 4, both_running=True)
    if name == "no 7 to 6":
        Q = standby(CASES[case], 7).generator()
        Q[6, 6], Q[6, 5] = Q[6, 6] + Q[6, 5], 0
        return ak.Model.from_generator(Q, up=[0, 1, 2, 4, 5])
    return standby(CASES[case], name)


def approximations(case):
    lam_c, lam_d, mu_c, mu_d, lam_h, lam_m, mu_m = CASES[case]
    f0, S, both = lam_c * lam_d / mu_c, mu_c + mu_d, lam_c * lam_d / (mu_c * mu_d)
    g, exposed = f0 + lam_h * lam_c / (lam_c + lam_m), lam_c * lam_m / (mu_m + lam_c)
    return {
        4: (f0 / S, f0),
        "both running": (both, S * both),
        5: ((f0 + lam_h) / S, f0 + lam_h),
        7: (g / S + exposed / (mu_m + mu_c), g + exposed),
    }


@pytest.mark.parametrize(
    "case, name, exact, approximate",
    [
        (1, 4, (1.996004000e-6, 1.996004000e-4), (2e-6, 2e-4)),
        (1, "both running", (3.984047872e-6, 3.984047872e-4), (4e-6, 4e-4)),
        (1, 5, (9.271504674e-5, 9.271504674e-3), (1.02e-4, 1.02e-2)),
        (1, 7, (1.123514591e-5, 1.205849697e-3), (1.117066e-5, 1.200407e-3)),
        (1, "no 7 to 6", (1.123882117e-5, 1.205857120e-3), None),
        (2, 4, (7.679730376e-6, 4.991824744e-4), (7.692308e-6, 5e-4)),
        (2, "both running", (1.982121266e-5, 1.288378823e-3), (2e-5, 1.3e-3)),
        (2, 5, (2.868148797e-4, 1.864296718e-2), (3.153846e-4, 2.05e-2)),
        (2, 7, (4.001304622e-5, 3.501993490e-3), (3.836876e-5, 3.413472e-3)),
        (2, "no 7 to 6", (4.030732704e-5, 3.502191920e-3), None),
    ],
)
def test_unavailability_and_frequency(case, name, exact, approximate):
    solution = ak.solve(variant(case, name))
    assert (solution.unavailability, solution.failure_frequency) == pytest.approx(exact, rel=5e-10, abs=0)
    if approximate:
        assert approximations(case)[name] == pytest.approx(approximate, rel=5e-7, abs=0)


@pytest.mark.parametrize(
    "case, index, rate, least",
    [
        (1, "failure_frequency", 3.2061, 8.0919426e-4),
        (1, "unavailability", 11.208, 3.9451291e-6),
        (2, "failure_frequency", 2.4966, 3.4427363e-3),
        (2, "unavailability", 6.654, 2.7514715e-5),
    ],
)
def test_the_best_inspection_rate(case, index, rate, least):
    def loss(x):
        return getattr(ak.solve(standby(CASES[case], 7, interval=ak.Exponential(rate=x))), index)

    best = optimize.minimize_scalar(loss, bounds=(0.1, 50))
    assert best.x == pytest.approx(rate, rel=1e-4)
    assert best.fun == pytest.approx(least, rel=2e-8, abs=0)


def test_the_exact_four_state_solution():
    lam_c, lam_d, mu_c, mu_d = rates = sp.symbols("a b c d", positive=True)
    result, K, S = ak.derive(standby(rates, 4)), sum(rates), mu_c + mu_d
    p = result.probability
    assert sp.simplify(p[2] / p[1] - lam_c * (lam_c + S) / (mu_c * K)) == 0
    assert sp.simplify(p[3] / p[1] - lam_c * lam_d / (mu_d * K)) == 0
    assert sp.simplify(p[4] / p[1] - lam_c * lam_d * (lam_c + mu_d) / (mu_c * mu_d * K)) == 0
    assert sp.simplify(result.failure_frequency - S * p[4]) == 0


def test_inspection_without_hidden_failures_only_does_harm():
    inspected = standby(CASES[1], 7, hidden=None)
    assert inspected.states == [1, 2, 3, 4, 6, 7]
    assert ak.solve(inspected).unavailability > ak.solve(standby(CASES[1], 4)).unavailability


def test_arguments_that_do_not_go_together():
    with pytest.raises(TypeError, match="go together"):
        standby(CASES[1], 6)
    with pytest.raises(ValueError, match="both_running"):
        standby(CASES[1], 5, both_running=True)
    with pytest.raises(TypeError, match="hidden=0.01 is a bare number"):
        standby(CASES[1], 4, hidden=0.01)
