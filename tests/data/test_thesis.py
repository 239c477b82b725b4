"""The printed cells that ship with the package, and what docs/validation.md says of them."""

import re
from pathlib import Path

import pandas as pd
import pytest

import availkit as ak

TESTS = Path(__file__).parents[1]
REFERENCE = pd.read_csv(TESTS / "reference" / "dhawan_1984.csv")


def test_the_package_ships_printed_values_and_no_computed_ones():
    computed = ["exact_restart", "z", "verdict", "exact_continue"]
    pd.testing.assert_frame_equal(ak.published.dhawan(), REFERENCE.drop(columns=computed))


def test_the_validation_page_lists_every_cell_that_differs():
    page = (TESTS.parent / "docs" / "validation.md").read_text(encoding="utf-8")
    analytical = REFERENCE.simulated_years.isna()
    differs = (abs(REFERENCE.printed - REFERENCE.exact_restart) > 1.5e-6).where(analytical, abs(REFERENCE.z) > 4)
    assert f"{(~differs).sum()} of the {len(REFERENCE)}" in page
    listed = re.findall(r"^\| (\d-\d+) \|.*\| (0\.\d{6}) \| (0\.\d{6}) \|", page, re.M)
    assert listed == [
        (row.table, f"{row.printed:.6f}", f"{ak.solve(ak.published.dhawan_bank(row)).unavailability:.6f}")
        for row in REFERENCE[differs].itertuples()
    ]


def test_an_unknown_table_is_named():
    with pytest.raises(ValueError, match="table='4.16' is unknown.*'4-16'"):
        ak.published.dhawan("4.16")
