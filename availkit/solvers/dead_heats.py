"""Races that stages cannot judge.

Stages blur a fixed time. If two such times start in step and end together, or nearly, the blurred race is a toss of
a coin at every order, so the answer would seem to settle on a wrong value. Those races are looked for beforehand.
"""

from __future__ import annotations

import math

from availkit._checks import NotApplicable
from availkit.distributions import Distribution
from availkit.models.transition import State

from .clocks import Clockwork

CLOSE = 0.15  # the least gap between two finishes, relative to the root sum of squares of the times behind them
DEPTH = 4  # finishes followed from a common start


def refuse_dead_heats(work: Clockwork, narrow: set[Distribution]) -> None:
    """Follow the narrow clocks from each moment at which they start together, and refuse a close finish."""
    if not narrow:
        return

    def fresh(state: State, kept: dict[str, int], blur: float) -> dict[str, tuple[float, float]]:
        """The work left and the sum of squares of each narrow clock that starts a copy on entering a state."""
        clocks = work.clocks[state].items()
        starting = ((name, c) for name, c in clocks if c.time in narrow and c.count > kept.get(name, 0))
        return {name: (c.time.mean, blur + (c.time.mean / (c.speed or 1)) ** 2) for name, c in starting}

    def follow(state: State, left: dict[str, tuple[float, float]], depth: int) -> None:
        clocks = work.clocks[state]
        due = sorted((rest / clocks[n].speed, blur, n) for n, (rest, blur) in left.items() if clocks[n].speed)
        if len(left) < 2 or not due or not depth:
            return
        (soonest, blur, winner), *later = due
        for time, other_blur, name in later:
            if time - soonest < CLOSE * math.sqrt(blur + other_blur):
                raise NotApplicable(
                    f"In state {state!r}, {winner!r} and {name!r} take nearly fixed times and can finish almost "
                    "together. Stages cannot tell which comes first; call simulate(model, horizon=...)."
                )
        for target, _ in clocks[winner].targets:
            kept = work.kept(clocks[winner], target)
            older = {n: (rest - soonest * clocks[n].speed, b) for n, (rest, b) in left.items() if n in kept}
            older.pop(winner, None)
            follow(target, fresh(target, kept, blur) | older, depth - 1)

    follow(work.start, fresh(work.start, {}, 0.0), DEPTH)
    for move, target, _ in work.arcs():
        follow(target, fresh(target, work.kept(move, target), 0.0), DEPTH)
