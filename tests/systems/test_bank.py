import math

import pytest

import availkit as ak


def bank(failure_rate=0.75, **options):
    times = {"repair": ak.Exponential(rate=12), "install": ak.Exponential(rate=182.5)}
    return ak.systems.spare_bank(failure=ak.Exponential(rate=failure_rate), **times | options)


def test_table_2_2():
    r = ak.solve(bank())
    assert r.probability.tolist() == pytest.approx([0.939325, 0.003834, 0.054874, 0.001715, 0.000252], abs=1e-6)
    assert r.frequency.tolist() == pytest.approx([0.704494, 0.745650, 0.699645, 0.041156, 0.046004], abs=1e-6)
    assert r.probability.loc[("up", 1)] == r.probability["up", 1] == r.probability.iloc[2]


@pytest.mark.parametrize(
    ("failure_rate", "frequencies"),
    [
        (4, [2.694168, 3.743132, 3.742010, 1.048963, 0.001122]),
        (0.25, [0.244464, 0.249605, 0.249530, 0.005141, 0.000075]),
    ],
)
def test_table_5_6(failure_rate, frequencies):
    r = ak.solve(bank(failure_rate, repair=ak.Weibull(mean=1 / 12, shape=4), clocks="restart"))
    assert r.frequency.tolist() == pytest.approx(frequencies, abs=1e-6)


@pytest.mark.parametrize("clocks", ["continue", "restart"])
@pytest.mark.parametrize(("spares", "mean_down"), [(0, 1 / 12 + 1 / 182.5), (math.inf, 1 / 182.5)])
def test_with_no_spare_or_no_end_of_them_only_the_means_matter(clocks, spares, mean_down):
    times = {"repair": ak.Weibull(mean=1 / 12, shape=0.5), "install": ak.Fixed(1 / 182.5)}
    r = ak.solve(bank(4, spares=spares, clocks=clocks, **times))
    assert r.unavailability == pytest.approx(mean_down / (1 / 4 + mean_down), rel=1e-9)


def test_crews_and_many_spares():
    assert ak.solve(bank(4, crews=1)).unavailability == pytest.approx(0.091000, abs=1e-6)
    assert ak.solve(bank(4, spares=60)).unavailability == pytest.approx(4 / 186.5, rel=1e-12)


def test_a_result_shows_down_time_in_everyday_terms():
    r = ak.solve(bank(0.25))
    assert "13.7 hours a year" in repr(r)
    assert "13.7 hours a year" in r._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"repair": 12}, "repair=12 is a bare number"),
        ({"spares": -1}, "spares=-1"),
        ({"spares": 1.5}, "spares=1.5"),
        ({"spares": 10**9}, "math.inf"),
        ({"crews": 0}, "crews=0"),
        ({"clocks": "reset"}, "clocks='reset' is unknown; write one of 'continue', 'restart'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bank(**options)
