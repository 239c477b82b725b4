import math

import pytest
import sympy as sp

import availkit as ak

CODES = """0000 0001 0002 1000 2000 0011 0012 1001 2001 0022 1002 2002 0111 0112 1011 2011 0122 1012 2012 0222
1022 2022 1111 2111 1112 2112 1122 2122 1222 2222"""
GROUPS = CODES.split()
CLASSES = {
    "C1": [3, 5, 7, 10, 12, 13, 14, 15, 17, 22, 23, 24, 25],
    "C2": [0, 1, 2, 6],
    "C4": [4, 8, 9, 11, 16, 18, 19, 20, 21, 26, 27, 28, 29],
}
l1, l2, l3, l4 = sp.symbols("l1:5", positive=True)
#: For each final state: its groups, its exits, and its probability after 365 daily steps.
FINAL = [
    ([0], {1: 3 * l3, 2: 3 * l4, 3: l1, 4: l2}, 9.220009e-1),
    ([1], {5: 2 * l3, 6: 2 * l4, 7: l1, 8: l2}, 8.384455e-4),
    ([2], {6: 2 * l3, 9: 2 * l4, 10: l1, 11: l2}, 5.589637e-2),
    ([3], {7: 3 * l3, 10: 3 * l4}, 2.794818e-4),
    ([4], {8: 3 * l3, 11: 3 * l4}, 1.863212e-2),
    ([5, 12, 13, 14, 15, 22, 23, 24, 25], {}, 2.638356e-7),
    ([6], {5: l3, 9: l4, 12: l1, 13: l2}, 3.379247e-5),
    ([7], {5: 2 * l3, 12: 2 * l4}, 2.534435e-7),
    ([8], {5: 2 * l3, 13: 2 * l4}, 1.689623e-5),
    ([9, 16, 19, 20, 21, 26, 27, 28, 29], {}, 1.157436e-3),
    ([10], {12: 2 * l3, 9: 2 * l4}, 1.689623e-5),
    ([11], {13: 2 * l3, 9: 2 * l4}, 1.126416e-3),
    ([17], {5: l3, 9: l4}, 1.018608e-8),
    ([18], {5: l3, 9: l4}, 6.790721e-7),
]
NAMES = [GROUPS[groups[0]] for groups, _, _ in FINAL]


def group(state):
    return GROUPS.index(state[0] + "".join(sorted(state[1:])))


@pytest.fixture(scope="module")
def scheme():
    return ak.systems.generator_rejection()


def test_the_gate_logic_gives_the_printed_classes(scheme):
    classes = list(scheme.classes.values())
    assert [classes.count(name) for name in ["C1", "C2", "C3", "C4"]] == [34, 13, 0, 34]
    thirty = ak.lump(scheme, group)
    assert thirty.classes == {number: name for name, numbers in CLASSES.items() for number in numbers}


@pytest.mark.parametrize("rates", [{}, {"or_high": 0.1, "or_low": 0.23, "and_high": 0.37, "and_low": 0.59}])
def test_the_coarsest_merging_has_fourteen_states(rates):
    merged = ak.lump(ak.systems.generator_rejection(**rates))
    assert len(merged.states) == 14
    assert [sorted(set(map(group, merged.groups[name]))) for name in NAMES] == [row[0] for row in FINAL]


def test_the_exits_of_the_final_states():
    merged = ak.lump(ak.systems.generator_rejection(or_high=l1, or_low=l2, and_high=l3, and_low=l4))
    found = {(NAMES.index(t.source), NAMES.index(t.targets[0][0])): t.rate for t in merged.transitions}
    assert found == {(i, j): rate for i, row in enumerate(FINAL) for j, rate in row[1].items()}


def test_a_year_of_daily_steps(scheme):
    result = ak.transient(ak.lump(scheme), 365, method="steps", step=1)
    assert result.probability[NAMES].iloc[0].tolist() == pytest.approx([row[2] for row in FINAL], rel=5e-7, abs=0)
    expected = {"C1": 0.0002969055, "C2": 0.9787695456, "C4": 0.0209335488}
    assert result.by_class().iloc[0].to_dict() == pytest.approx(expected, abs=5e-11)


def test_a_year_exactly(scheme):
    found = ak.transient(scheme, 365).by_class().iloc[0].to_dict()
    assert found == pytest.approx({"C1": 0.0002968953, "C2": 0.9787673123, "C4": 0.0209357924}, abs=5e-11)

    def majority(x):
        return 3 * x**2 - 2 * x**3

    high, low = (-math.expm1(-0.0203) * share / 203 for share in (3, 200))
    assert found["C1"] == pytest.approx((1 - high) * majority(high) + high * majority(1 - low), rel=1e-12, abs=0)
    assert found["C4"] == pytest.approx((1 - low) * majority(low) + low * (1 - majority(high)), rel=1e-12, abs=0)


def test_a_negative_rate_is_named():
    with pytest.raises(ValueError, match="and_low=-1"):
        ak.systems.generator_rejection(and_low=-1)
