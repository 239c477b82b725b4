"""The problem sets' solutions against their tests, without nbgrader."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from availkit.course import coursework

SOURCE = Path(__file__).parents[2] / "docs" / "assignments" / "source"
SETS = ["markov", "shapes", "plant"]
pytestmark = pytest.mark.skipif(not SOURCE.exists(), reason="the source distribution leaves out the problem sets")

# A likely mistake in each question, which its visible test does not catch.
MISTAKES = {
    "markov": {
        "one_pump": "pump_failures = 8760 / my.life",
        "generator": "Q = Q.copy(); Q[2] = [0, Q[2, 1], -Q[2, 1], 0]",
        "outages": "def outages(g, down, f=outages): U = f(g, down)[0]; q = -g[down[0], down[0]]; return U, U*q, 1/q",
        "long_run": "outage_hours = my.repair / my.crews",
        "first_outage": "first_outage = first_outage - 1 / (2 * lam_)",
        "season": "down_ever = my.season / ak.mean_first_passage(ak.Model.from_generator(Q, up=[0, 1]))",
        "workshop": "new_repair = my.repair * (1 - my.cut / 100)",
    },
    "shapes": {
        "weibull": "long_repair = math.exp(-(2**my.shape))",
        "inversion": "def repair_time(u): return my.repair * (-np.log(u)) ** (1 / my.shape)",
        "race": "race_lost = 1 - math.exp(-my.repair / my.life)",
        "exact": "U_continue, U_restart = U_restart, U_continue",
        "simulator": "runs = [down_share(*rng.exponential([[my.life], [my.repair]], (2, 5000))) for _ in runs]",
        "interval": "half_width = stats.norm.ppf(level) * spread / math.sqrt(40)",
        "wear": "wearing = ak.simulate(ak.systems.cold_standby(failure=_life, repair=_repair), horizon=1e7, seed=1)",
    },
    "plant": {
        "table": "table = dict(zip(table, reversed(table.values())))",
        "contract": "drops = 8760 * (1 / my.crusher_life + 3 / my.screen_life)",
        "gains": "screens_gain = 8760 * 3 * my.screen * (1 - screen_up) / 2",
        "servicing": "def crusher_unavailability(age, f=crusher_unavailability): return f(min(age, my.crusher_life))",
        "best_age": "best_age = 0.9 * best_age",
        "loss": "loss = ak.simulate(plant.with_policy(preventive=False), horizon=43_800, seed=1).annual_loss",
        "second_crew": "wage = 5 * wage / my.price / 2",
    },
}


def run(name, student="draft", seed=1, after_answer=lambda question, test, namespace: None):
    """Run a source notebook in one namespace, and return that."""
    cells = json.loads((SOURCE / name / f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]
    namespace = {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        source, marks = "".join(cell["source"]), cell["metadata"].get("nbgrader", {})
        if marks.get("points"):
            after_answer(marks["grade_id"].removesuffix("_test"), source, namespace)
        if marks.get("solution"):
            source = re.sub(r"(seed=|default_rng\()1\b", rf"\g<1>{seed}", source)
        exec(source.replace('STUDENT_ID = "draft"', f"STUDENT_ID = {student!r}"), namespace)
    return namespace


@pytest.mark.parametrize("name", SETS)
def test_each_solution_passes_and_a_likely_mistake_fails_the_hidden_test(name):
    tried = []

    def make_a_mistake(question, test, namespace):
        mistaken = dict(namespace)
        exec(MISTAKES[name][question], mistaken)
        with pytest.raises(AssertionError, match="^Wrong: "):
            exec(test, mistaken)
        tried.append(question)

    run(name, after_answer=make_a_mistake)
    assert tried == list(MISTAKES[name])


@pytest.mark.teach
@pytest.mark.parametrize("name", SETS)
def test_honest_work_passes_with_any_seed_at_the_ends_of_every_range(name, monkeypatch):
    rng, whole_sheet, seen = np.random.default_rng(0), coursework.DataSheet, set()

    class Extreme(whole_sheet):
        def __init__(self, student, key, **entries):
            ends = {entry: (meaning, [of[-rng.integers(2)]]) for entry, (meaning, of) in entries.items()}
            super().__init__(student, key, **ends)

    monkeypatch.setattr(coursework, "DataSheet", Extreme)
    for seed in range(8):
        seen.add(repr(run(name, seed=seed)["my"]))
    assert len(seen) > 4
