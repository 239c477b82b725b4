import pytest

import availkit as ak

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

E = ak.Exponential
BANK = {"failure": E(mean=1500), "repair": ak.Erlang(mean=240, stages=2), "install": E(mean=4), "spares": 1, "crews": 1}
sensitivity = ak.studies.sensitivity


def test_a_formula():
    result = sensitivity(lambda a, b, c, word: a * b**2 + c, a=3, b=2.0, c=-10.0, word="held", change=0.5)
    assert result.base == 2
    expected = {"b": [-7, 17, 24], "a": [-4, 8, 12], "c": [-3, 7, 10]}
    assert result.table[["at_low", "at_high", "swing"]].T.to_dict("list") == expected
    assert result.table.index.tolist() == ["b", "a", "c"]


def test_means_and_counts_of_a_system():
    def direct(**changes):
        return ak.solve(ak.systems.spare_bank(**BANK | changes)).mean_up_time

    table = sensitivity(ak.systems.spare_bank, **BANK | {"failure": E(mean=1000)}, index="mean_up_time").table
    assert table.loc["failure", "at_high"] == pytest.approx(direct(failure=E(mean=1200)))
    table = sensitivity(ak.systems.spare_bank, **BANK).table
    slower = ak.systems.spare_bank(**BANK | {"repair": ak.Erlang(mean=288, stages=2)})
    assert table.loc["repair", "at_high"] == pytest.approx(ak.solve(slower).unavailability)
    assert table.loc[["spares", "crews"], ["low", "high"]].values.tolist() == [["0", "2"], ["1", "2"]]


def test_ranges_take_any_values_or_hold_an_input():
    shapes = (ak.Gamma(mean=240, sd=100), ak.Gamma(mean=240, sd=400))
    table = sensitivity(ak.systems.spare_bank, **BANK, ranges={"repair": shapes, "spares": None, "crews": None}).table
    assert "spares" not in table.index and table.loc["repair", "high"] == "sd 400"
    wide = ak.solve(ak.systems.spare_bank(**BANK | {"repair": shapes[1]}))
    assert table.loc["repair", "at_high"] == wide.unavailability


def test_a_move_that_is_refused_is_reported():
    def unit(share):
        return ak.series(ak.Unit("a", availability=share), ak.Unit("b", availability=0.5))

    with pytest.warns(UserWarning, match="share could not be moved up"):
        row = sensitivity(unit, share=0.9, index="availability").table.iloc[0]
    assert (row["at_low"], row["at_high"]) == pytest.approx((0.36, 0.45))


def test_simulated_results_carry_their_margin():
    def run(repair):
        return ak.simulate(ak.systems.spare_bank(**BANK | {"repair": repair}), horizon=1e6, seed=1)

    result = sensitivity(run, repair=BANK["repair"])
    assert "simulated" in repr(result) and 0 < result.table["margin"].iloc[0] < result.table["swing"].iloc[0]


def test_the_bars_run_from_the_base_to_each_result():
    ax = sensitivity(lambda **x: x["$a$"] - 2 * x["b"], **{"$a$": 10.0, "b": 10.0}).plot()
    assert [(bar.get_x(), bar.get_width()) for bar in ax.containers[0]] == [(-10, 4), (-10, -2)]
    assert ax.get_yticklabels()[1].get_text() == "\\$a\\$\n8 to 12"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 1.0, "change": 20}, "change=20"),
        ({"rate": 1.0, "ranges": {"rat": (1, 2)}}, "Did you mean 'rate'"),
        ({"rate": 1.0, "ranges": {"rate": 2}}, "not a pair"),
        ({"rate": "fast"}, "No input can be moved"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sensitivity(lambda rate: 1.0, **options)
