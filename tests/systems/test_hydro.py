import math

import pytest

import availkit as ak

FIVE_YEARS = 43_800
# Recomputed from the paper's inputs by another program: capacity factor, and MWh a year of maintenance and of spares
# (each with half its last digit), and the loss in GWh a year. Standard errors are 0.00003 and 0.01 GWh.
RECOMPUTED = {
    1: (0.04386, (0, 0), (0, 0), 418.79),
    2: (0.04767, (0.11, 0.005), (0.02, 0.005), 417.12),
    3: (0.96671, (51.6, 0.05), (1.75, 0.005), 14.64),
    4: (0.96951, (42.1, 0.05), (2.31, 0.005), 13.40),
    5: (0.97007, (42.1, 0.05), (2.31, 0.005), 13.15),
    9: (0.96961, (42.1, 0.05), (2.31, 0.005), 13.35),
    **dict.fromkeys([6, 7, 8, 10, 11], (0.9701, (42.1, 0.05), (2.31, 0.005), 13.16)),
}


@pytest.mark.parametrize("case", sorted(RECOMPUTED))
def test_each_case_agrees_with_the_recomputed_table(case):
    factor, maintenance, spares, loss = RECOMPUTED[case]
    count = 40_000 if case < 3 else 5000
    s = ak.simulate(ak.systems.hydro_plant(case), horizon=FIVE_YEARS, replications=count, seed=case)
    assert abs(s.capacity_factor - factor) <= 4 * math.hypot(s.standard_error("capacity_factor"), 0.00003)
    assert abs(s.annual_loss / 1e6 - loss) <= 4 * math.hypot(s.standard_error("annual_loss") / 1e6, 0.01)
    for name, (value, rounding) in {"maintenance_cost": maintenance, "spares_cost": spares}.items():
        assert abs(s.estimate(name) / 1e3 - value) <= 4 * s.standard_error(name) / 1e3 + rounding


def test_case_1_agrees_with_quadrature_with_and_without_ageing():
    plants = {ageing: ak.systems.hydro_plant(1, ageing_in_shutdown=ageing) for ageing in (False, True)}
    found = ak.studies.compare_policies(plants, horizon=FIVE_YEARS, replications=50_000, seed=1)
    for ageing, exact in {False: 418.793669e6, True: 419.310856e6}.items():
        s = found.results[ageing]
        assert abs(s.annual_loss - exact) <= 4 * s.standard_error("annual_loss")
    low, high = found.interval(True, False, confidence=0.9999)
    assert 0 < low < 419.310856e6 - 418.793669e6 < high


def test_the_papers_conclusions_hold():
    plants = {case: ak.systems.hydro_plant(case) for case in (3, 4, 5, 6, 9)}
    plants["priority"] = ak.systems.hydro_plant(4, priority=True)
    found = ak.studies.compare_policies(plants, horizon=FIVE_YEARS, replications=2000, seed=1)
    for worse, better in [(3, 4), (4, 5), (9, 5)]:
        assert found.interval(worse, better).low > 0
    for first, second in [("priority", 4), (6, 5)]:
        assert max(map(abs, found.interval(first, second))) < 0.003 * found.results[second].annual_loss


def test_the_printed_table_has_the_same_ranking():
    assert ak.published.george_williams()["no priority"].is_monotonic_decreasing


def test_an_unknown_case_is_refused():
    with pytest.raises(ValueError, match="case=12"):
        ak.systems.hydro_plant(12)
