"""The transformer bank that several chapters' exercises share."""

from typing import Any

from availkit.distributions import Distribution, Exponential
from availkit.solvers.solve import solve
from availkit.systems.bank import spare_bank


def unavailability(repair: Distribution, failure_rate: float = 4, install_rate: float = 182.5, **options: Any) -> float:
    """Of the bank with exponential failures and installation. Rates are per year."""
    failure, install = Exponential(rate=failure_rate), Exponential(rate=install_rate)
    return solve(spare_bank(failure=failure, repair=repair, install=install, **options)).unavailability
