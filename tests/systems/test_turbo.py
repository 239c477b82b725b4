import pytest
from pytest import approx

import availkit as ak
from availkit.data.turbo import tont

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def plant():
    return ak.systems.turbogenerator()


def test_the_capacity_table(plant):
    result = ak.solve(plant)
    expected = {1: 0.4278098396, 0.83: 0.1309144864, 0.67: 0.0545477027, 0.5: 0.0855950521, 0: 0.3011329192}
    assert result.capacity.to_dict() == approx(expected, abs=5e-11)
    assert result.mean_capacity == approx(0.6158133502, abs=5e-11)
    assert result.by_level()["hours_per_year"].round().tolist() == [3748, 1147, 478, 750, 2638]


def test_the_losses_and_their_dependence_on_order(plant):
    losses = ak.solve(plant).losses(rating=60)
    assert losses.index.tolist() == tont(4).index.tolist()
    assert losses["per_unit"].tolist() == approx([0.2899036100, 0.0684710156, 0.0228418633, 0.0029701609], abs=5e-11)
    assert losses["MW"].round(3).tolist() == [17.394, 4.108, 1.371, 0.178]
    assert losses["MWh"].round().tolist() == [152373, 35988, 12006, 1561]
    backwards = ak.solve(ak.series(plant.children[::-1])).losses()["per_unit"]
    assert backwards.tolist() == approx([0.004800, 0.035429, 0.094405, 0.249553], abs=5e-7)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("coal", {1: 0.678543, 0.83: 0.207642, 0.67: 0.086517, 0.5: 0.023071, 0: 0.004227}),
        ("air", {1: 0.989721, 0.5: 0.010252, 0: 0.000027}),
        ("gas", {1: 0.962655, 0.5: 0.036990, 0: 0.000355}),
        ("water", {1: 0.977139, 0.5: 0.022131, 0: 0.000730}),
        ("slag", {1: 0.978231, 0: 0.021769}),
        ("cooling", {1: 0.963539, 0.5: 0.036123, 0: 0.000339}),
        ("condensate", {1: 0.993767, 0: 0.006233}),
    ],
)
def test_each_subsystem(plant, name, expected):
    capped = ak.series(plant[name], ak.Unit("full load", availability=1))
    assert ak.solve(capped).capacity.to_dict() == approx(expected, abs=5e-7)


def test_gas_evacuation_with_up_to_two_outages_is_table_1(plant):
    parts = [ak.Model.from_generator([[-lam, lam], [mu, -mu]], up=[0]) for lam, mu in [(3.7, 205), (0.4, 350)] * 2]
    p = ak.solve(ak.compose(parts)).probability
    p = p / p[[sum(state) <= 2 for state in p.index]].sum()
    rows = [p[0, 0, 0, 0], 2 * p[1, 0, 0, 0], 2 * p[0, 1, 0, 0], p[1, 0, 1, 0], p[0, 1, 0, 1], 2 * p[1, 0, 0, 1]]
    assert rows == approx([0.96265584, 0.03474953, 0.00220036, 0.00031359, 0.00000126, 0.00003971], abs=5e-9)
    assert rows == approx(tont(1)["probability"].tolist(), abs=1e-6)
    assert tont(1)["level"] @ rows == approx(0.981131, abs=5e-7)

    gas = plant["gas"]
    assert ak.solve(gas).mean_capacity == approx(0.981150, abs=5e-7)
    for name in "filter 1", "filter 2":
        gas = gas.replace(name, ak.Unit(name, availability=1, capacity=0.5))
    assert ak.solve(gas).mean_capacity == approx(0.982271, abs=5e-7)


def test_the_plant_with_its_recovered_rates(plant):
    def rated(name, lam, mu):
        times = {"failure": ak.Exponential(rate=lam / 1e4), "repair": ak.Exponential(rate=mu / 1e4)}
        return plant.replace(name, ak.Unit(name, **times, capacity=plant[name].capacity))

    for name in [unit.name for unit in plant["coal"].units]:
        plant = rated(name, 42, 131)
    for name in "cooling pump 1", "cooling pump 2":
        plant = rated(name, 2.9, 35)
    for name, up in {
        "boiler itself": 0.8103,
        "turbine itself": 0.9763,
        "generator": 0.9644,
        "auxiliaries": 0.9952,
    }.items():
        plant = rated(name, 42.45 / 4, 42.45 / 4 * up / (1 - up))
    result = ak.solve(plant)
    assert result.capacity.tolist() == approx([0.408143, 0.116908, 0.046852, 0.158433, 0.269663], abs=5e-7)
    assert (result.drops()["frequency"] * 8760).tolist() == approx([65.71, 54.26, 42.57, 34.34, 0], abs=0.005)


def test_the_printed_tables_are_whole():
    assert [tont(n)["probability"].sum() for n in (1, 2, 5)] == approx([0.999959, 1, 1], abs=1e-9)
    assert [tont(n)["hours_per_year"].sum() for n in ("2", "5")] == [8760, 8760]
    assert tont(4)["per_unit"].sum() == approx(0.384183)
    with pytest.raises(ValueError, match="table='6' is unknown"):
        tont(6)
