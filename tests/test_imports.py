import subprocess
import sys

import pytest

import availkit as ak

HEAVY = ["sympy", "matplotlib", "ipywidgets", "numba", "scipy.stats"]


def loaded_after(code):
    script = f"import sys, availkit as ak\n{code}\nprint(*(name for name in {HEAVY} if name in sys.modules))"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()


def test_importing_and_describing_load_nothing_heavy():
    assert loaded_after("ak.Model, ak.Weibull(mean=1, shape=2), ak.Unit, ak.Plant, ak.systems.spare_bank") == []


def test_display_and_sympy_wait_until_something_is_shown_or_derived():
    code = """
bank = ak.published.dhawan_bank(ak.published.dhawan("4-16").iloc[0])
ak.solve(bank), ak.simulate(bank, horizon=1000, seed=1), ak.sweep, ak.compare, ak.transient, ak.read_outages
"""
    assert loaded_after(code) == ["numba"]


@pytest.mark.parametrize("namespace", [ak, ak.systems, ak.studies], ids=lambda module: module.__name__)
def test_every_public_name_exists_and_is_documented(namespace):
    assert [name for name in namespace.__all__ if not getattr(namespace, name).__doc__] == []
