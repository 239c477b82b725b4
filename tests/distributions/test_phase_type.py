import numpy as np
import pytest
import sympy as sp
from scipy import linalg, stats

import availkit as ak

LOOPING = ak.PhaseType(initial=[0.2, 0.8, 0], generator=[[-3, 1, 1], [0.5, -1, 0.25], [2, 0, -9]])


def test_equal_stages_in_series_are_an_erlang_far_into_both_tails():
    staged, erlang = ak.PhaseType.series(means=[2] * 5), ak.Erlang(mean=10, stages=5)
    times, shares = np.array([1e-12, 0.1, 10, 77.7, 900]), np.array([0, 1e-90, 1e-9, 0.3, 0.5, 0.99, 1])
    for name in ("pdf", "cdf", "sf", "hazard", "laplace"):
        np.testing.assert_allclose(getattr(staged, name)(times), getattr(erlang, name)(times), rtol=1e-11)
    np.testing.assert_allclose(staged.ppf(shares), erlang.ppf(shares), rtol=1e-11)
    np.testing.assert_allclose(staged.isf(shares), erlang.isf(shares), rtol=1e-11)
    assert (staged.mean, staged.sd) == pytest.approx((erlang.mean, erlang.sd))
    assert staged.sf(1e300) == 0


def test_stages_of_very_different_speeds_keep_their_digits():
    time = ak.PhaseType.parallel(means=[1e-6, 1e6], weights=[0.5, 0.5])
    assert time.sf(3e6) == pytest.approx(0.5 * np.exp(-3), rel=1e-12)


def test_a_chain_with_loops_follows_the_matrix_exponential_and_its_samples_follow_it():
    assert LOOPING.sf(1.3) == pytest.approx((LOOPING.initial @ linalg.expm(1.3 * LOOPING.generator)).sum())
    assert stats.kstest(LOOPING.sample(20_000, seed=1), LOOPING.cdf).pvalue > 0.001
    times, weights = LOOPING.quadrature()
    assert weights @ times**2 == pytest.approx(LOOPING.moment(2), rel=1e-10)
    assert LOOPING.with_mean(7).sd == pytest.approx(7 * LOOPING.sd / LOOPING.mean)


def test_mixed_stages_are_a_mixture_of_erlangs():
    time = ak.PhaseType.mixed(means=[1, 10], stages=[2, 3], weights=[0.9, 0.1])
    expected = 0.9 * ak.Erlang(mean=1, stages=2).sf(4) + 0.1 * ak.Erlang(mean=10, stages=3).sf(4)
    assert time.sf(4) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("moments", [2, 3])
@pytest.mark.parametrize(
    "time",
    [ak.Weibull(mean=3, shape=shape) for shape in (0.5, 1, 1.2, 2, 4)]
    + [ak.Lognormal(mean=2, sd=4), ak.Erlang(mean=2, stages=3), ak.Uniform(low=1, high=3)],
    ids=repr,
)
def test_moments_are_matched(time, moments):
    fitted = ak.PhaseType.matching(time, moments)
    for order in range(1, moments + 1):
        assert fitted.moment(order) == pytest.approx(time.moment(order), rel=1e-8)


def test_symbols():
    a, b, s = sp.symbols("a b s", positive=True)
    time = ak.PhaseType.series(means=[a, b])
    assert time.mean == a + b
    assert sp.simplify(time.laplace(s) - 1 / ((1 + a * s) * (1 + b * s))) == 0
    assert float(LOOPING.laplace(s).subs(s, 2)) == pytest.approx(LOOPING.laplace(2))
    assert ak.PhaseType.series(means=[1, 2]).with_mean(b).mean == b


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ak.PhaseType(initial=[0.5, 0.4], generator=-np.eye(2)), "sums to 0.9"),
        (lambda: ak.PhaseType(initial=1, generator=[[-1]]), "initial=1 is not a list"),
        (lambda: ak.PhaseType(initial=[1, 0], generator=[[-1]]), r"shape \(1, 1\)"),
        (lambda: ak.PhaseType(initial=[1], generator=[[np.nan]]), r"generator\[0\]\[0\]=nan"),
        (lambda: ak.PhaseType(initial=[1], generator=[[2]]), "Row 0 of generator sums to 2"),
        (lambda: ak.PhaseType(initial=[1, 0], generator=[[-1, -1], [0, -1]]), "=-1 is negative"),
        (lambda: ak.PhaseType(initial=[1, 0], generator=[[-1, 1], [1, -1]]), "never finishes"),
        (lambda: ak.PhaseType.series(means=[1, -2]), r"means\[1\]=-2"),
        (lambda: ak.PhaseType.parallel(means=[1, 2], weights=[1]), "one for each mean"),
        (lambda: ak.PhaseType.from_moments(mean=1, sd=0.001), "sd=0.001 needs over"),
        (lambda: ak.PhaseType.from_moments(mean=1, sd=2, skewness=1), "skewness=1 is too low"),
        (lambda: ak.PhaseType.matching(ak.Fixed(value=1)), "no stages match"),
        (lambda: ak.PhaseType.matching(LOOPING, moments=4), "moments=4"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()
