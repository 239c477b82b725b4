"""Supplementary variables: the long run when at most one non-exponential clock runs at a time.

Add the age of that clock to the state and the process is Markov again (Cox, 1955). While the clock runs, the
exponential transitions move the system as a Markov chain Q, so the density of state and age u is p(0) exp(Qu) S(u).
Integrating over u gives the mean time in each state during one *period*, from the clock's start until it finishes
or is dropped, and the state in which the next period starts. The periods form a Markov renewal process (German,
*Performance Analysis of Communication Systems*, 2000).

Age is work done, so rates are divided by the clock's speed, and states that pause it are eliminated first. Another
clock may run during the pause, as an urgent repair does: its whole period is then one step of the pause.
"""

from __future__ import annotations

import functools
import graphlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from availkit._checks import NotApplicable, listing
from availkit.distributions import Distribution
from availkit.distributions.base import Array
from availkit.models.model import Model
from availkit.models.transition import State
from availkit.results.solution import Solution

from .clocks import Clockwork, starts_per_unit_time
from .semi_markov import CONVERGED
from .subordinated import during

MAX_STATES = 1_500
FINENESS = (16, 32, 64, 128, 256, 512)  # of the quadrature, tried in turn
_INSTEAD = "Leave the method to solve, which then tries 'stages', or call simulate(model)."

Table = NDArray[Any]  # of floats, or of sympy expressions
#: From (rates, leaving, time), the two matrices that `subordinated.during` describes.
During = Callable[[Table, Table, Distribution], tuple[Table, Table]]


def solve_supplementary(model: Model) -> Solution:
    """The long-run limit, from its initial state, of a model in which one non-exponential clock runs at a time."""
    work = Clockwork(model.check(numbers_for="solve"))
    periods = Periods(work)
    previous, error = None, 0.0
    for fineness in FINENESS:
        onward, spent, finished = periods.table(functools.partial(_by_quadrature, fineness=fineness))
        starts = starts_per_unit_time(onward, spent.sum(axis=1), work)
        probability = starts @ spent
        if previous is not None:
            error = float(np.max(abs(probability - previous) / np.maximum(probability, 1e-60)))
            if error < 1e-10:
                break
        previous = probability
    flows = periods.flows(probability, starts @ finished)
    probability = work.without_instants(probability)
    return Solution(model, probability, flows, method="supplementary", exact=error < CONVERGED, error=error)


class Periods:
    """The periods of a model, in floats or, if `number` makes sympy expressions, in symbols."""

    def __init__(self, work: Clockwork, number: Callable[[Any], Any] = float) -> None:
        self.work, self.number = work, number
        self.stacks = _stacks(work)
        n = len(work.index)
        if n > MAX_STATES:
            raise NotApplicable(f"{n:,} states are over the {MAX_STATES:,} of supplementary variables. {_INSTEAD}")
        # [i, d, j]: from state i to j, keeping the work of d clocks. The last two d count time and completions.
        shape = (n, max(map(len, self.stacks.values())) + 3, n)
        self._exponential, self._finishing = np.zeros((2, *shape), float if number is float else object)
        for move, target, chance in work.arcs():
            i, j, depth = work.index[move.source], work.index[target], len(work.kept(move, target))
            if move.is_exponential:
                rate = 1 if move.source in work.instant and number is not float else move.rate
                self._exponential[i, depth, j] += number(rate) * number(chance)
            else:
                self._finishing[i, depth, j] += number(chance)
                self._finishing[i, -1, i] = number(1)

    def table(self, during: During) -> tuple[Table, Table, Table]:
        """For a period from each state: where the next starts, and the time and the completions in each state."""
        work, steps = self.work, self._exponential.copy()
        groups: dict[tuple[tuple[str, ...], Distribution], list[State]] = {}
        for state, stack in self.stacks.items():
            i = work.index[state]
            steps[i, -2, i] = self.number(1)
            speed = sum(self.number(clock.speed) for clock in work.clocks[state].values())
            steps[i] /= speed or steps[i, :-2].sum() or 1  # now for each unit of work, or else for each visit
            for depth, name in enumerate(stack, start=1):
                groups.setdefault((stack[:depth], work.clocks[state][name].time), []).append(state)
        for (stack, time), states in sorted(groups.items(), key=lambda group: -len(group[0][0])):
            members = np.array([work.index[state] for state in states])
            runs = np.array([work.clocks[state][stack[-1]].speed != 0 for state in states])
            self._one_clock(steps, len(stack), members[runs], members[~runs], lambda *a, t=time: during(*a, t))
        return steps[:, 0], steps[:, -2], steps[:, -1]

    def flows(self, time: Table, completions: Table) -> Table:
        """The moves from each state to each other, given the time spent and the clocks finished in each."""
        exponential, finishing = self._exponential[:, :-2].sum(axis=1), self._finishing[:, :-2].sum(axis=1)
        return time[:, None] * exponential + completions[:, None] * finishing

    def _one_clock(self, steps: Table, depth: int, running: Table, paused: Table, during: Callable[..., Any]) -> None:
        """Replace the steps of the states that hold one clock by whole periods of that clock."""
        members = np.concatenate([running, paused])
        for k in paused:  # eliminate it: whoever would go there takes its onward step instead
            steps[k, depth, k] = 0
            steps[k] /= steps[k, :-2].sum()
            for i in members[steps[members, depth, k] != 0]:
                steps[i] += steps[i, depth, k] * steps[k]
                steps[i, depth, k] = 0
        within, resumes = steps[running, depth][:, running], steps[paused, depth][:, running]
        steps[members, depth] = 0
        at_end, worked = during(within, steps[running, :-2].sum(axis=(1, 2)))
        steps[running] = np.tensordot(worked, steps[running], 1) + np.tensordot(at_end, self._finishing[running], 1)
        if len(paused):
            steps[paused] += np.tensordot(resumes, steps[running], 1)


def _by_quadrature(rates: Array, leaving: Array, time: Distribution, fineness: int) -> tuple[Array, Array]:
    return during(rates, leaving, *time.quadrature(fineness))


def _stacks(work: Clockwork) -> dict[State, tuple[str, ...]]:
    """The clocks of each state, each after those that it interrupts. Refuses unless their periods nest."""
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for state, clocks in work.clocks.items():
        running = [name for name, clock in clocks.items() if clock.speed != 0]
        for name, clock in clocks.items():
            if clock.count > 1 or len(running) > 1:
                what = f"{clock.count} copies of {name!r}" if clock.count > 1 else listing(running)
                raise NotApplicable(
                    f"State {state!r} has several non-exponential clocks at once ({what}), and supplementary "
                    f"variables follow only one. {_INSTEAD}"
                )
            order.add(name, *(set(clocks) - {name} if name in running else ()))
    try:
        rank = {name: i for i, name in enumerate(order.static_order())}
    except graphlib.CycleError as cycle:
        raise _interleaved(cycle.args[1][1:]) from None
    stacks = {state: tuple(sorted(clocks, key=rank.__getitem__)) for state, clocks in work.clocks.items()}
    for move, target, _ in work.arcs():
        kept = set(work.kept(move, target))
        for stack in (stacks[move.source], stacks[target]):
            if kept != set(stack[: len(kept)]):
                raise _interleaved(stack)
    return stacks


def _interleaved(names: Any) -> NotApplicable:
    return NotApplicable(
        f"The activities {listing(names)} hold work at once, and neither always ends within a pause of the "
        f"other, so one supplementary variable is not enough. {_INSTEAD}"
    )
