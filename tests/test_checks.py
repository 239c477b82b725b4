import pytest

import availkit as ak


def test_a_warning_points_at_the_line_that_the_user_wrote():
    unit = ak.Unit("a", failure=ak.Fixed(1))
    with pytest.warns(UserWarning) as caught:
        ak.Plant(unit, demand=3)
        ak.Plant(unit).with_policy(demand=3)
        ak.Normal(mean=1, sd=1)
    assert [warning.filename for warning in caught] == [__file__] * 3


def test_a_plant_policy_is_refused_by_state_sampling():
    with pytest.raises(TypeError, match="crews=1 is not for state sampling.*horizon="):
        ak.simulate(ak.Unit("a", availability=0.9), samples=100, crews=1)
