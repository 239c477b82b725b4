import pytest

import availkit as ak
from availkit.data import sample


def test_the_file_is_what_the_generator_writes_and_says_that_it_is_synthetic():
    text = sample.PATH.read_text(encoding="utf-8")
    assert text == sample.generate() and text.startswith("SYNTHETIC")


@pytest.mark.filterwarnings("error")
def test_the_log_accounts_for_every_hour_and_recovers_its_means():
    log = ak.read_outages(sample.PATH, window=sample.WINDOW)
    hours = (log.window[1] - log.window[0]).total_seconds() / 3600
    assert log.up_times.sum() + log.repair_times.sum() == pytest.approx(6 * hours)
    assert (log.repair_censored.sum(), log.up_censored.sum()) == (1, 5)
    for times, truth in (("up", sample.UP), ("repair", sample.REPAIR)):
        assert log.fit(times).best.mean == pytest.approx(truth.mean, abs=3 * truth.sd / len(log.table) ** 0.5)
