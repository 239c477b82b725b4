import pytest

import availkit as ak

TIMES = {"failure": ak.Exponential(rate=0.2), "repair": ak.Exponential(rate=1.5)}


def test_states_count_the_good_units_and_nothing_fails_while_down():
    model = ak.systems.cold_standby(working=2, spares=1, **TIMES)
    assert (model.states, model.down) == ([3, 2, 1], [1])
    assert ak.solve(model).availability == pytest.approx(0.9468438538, abs=1e-10)


def test_survivors_keep_their_age_while_the_system_is_down():
    """Each unit then fails once per mean life of up time, whatever the shape."""
    model = ak.systems.cold_standby(working=3, spares=0, failure=ak.Erlang(mean=6, stages=3), repair=TIMES["repair"])
    assert ak.solve(model).mean_up_time == pytest.approx(6 / 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"working": 0}, "working=0"), ({"spares": -1}, "spares=-1"), ({"spares": 1e9}, "fewer"), ({"repair": 2}, "bare")],
)
def test_bad_input(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ak.systems.cold_standby(**TIMES | arguments)
