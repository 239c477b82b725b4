"""The long-run answer in numbers, by the best method that applies."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, overload

from availkit._checks import NotApplicable, one_of
from availkit.models.blocks import Block
from availkit.models.model import Model
from availkit.results.solution import Solution

from .markov import solve_markov
from .semi_markov import solve_semi_markov
from .supplementary import solve_supplementary

if TYPE_CHECKING:
    from availkit.results.capacity import CapacitySolution

#: The methods for a `Model`, best first.
METHODS: dict[str, Callable[..., Solution]] = {
    "markov": solve_markov,
    "semi-markov": solve_semi_markov,
    "supplementary": solve_supplementary,
}


def solve(system: Any, method: str = "auto", *, demand: float | None = None) -> Any:
    """Solve."""
    if isinstance(system, Block):
        from .capacity import solve_diagram

        return solve_diagram(system, 1 if demand is None else demand)
    system.check(numbers_for="solve")
    if one_of("method", method, ["auto", *METHODS]) != "auto":
        return METHODS[method](system)
    if system.is_markov:
        return solve_markov(system)
    try:
        return solve_semi_markov(system)
    except NotApplicable:
        return solve_supplementary(system)
