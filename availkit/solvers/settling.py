"""Stages of rising order, until an answer settles.

Erlang and phase-type times are stages already, so a model with no others needs one chain and is exact. Any other
time is fitted with the stages that its variance needs and then 4, 8, 16, … more. A fixed or very narrow time would
need hundreds. It is blurred instead, by an Erlang factor of k = 2, 4, 8, … stages; the answer is a smooth function
of 1 / k, and is extrapolated to 1 / k = 0 (Richardson).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from availkit._checks import NotApplicable
from availkit.distributions import Distribution, Gamma, PhaseType
from availkit.distributions.base import Array
from availkit.distributions.phase_type import MAX_STAGES

from .clocks import Clockwork
from .dead_heats import refuse_dead_heats
from .expansion import Expansion, count_states
from .stage_fit import Demands, fit

TOLERANCE = 1e-3
MAX_STATES = 30_000
WORST = 0.1  # an answer with a larger relative error is refused
RUNGS = (2, 4, 8, 16, 32, 64, 128)
NARROW = (16, 4)  # the (mean / sd)² from which a time is blurred: by choice, and if the states run short


class Settled(NamedTuple):
    """Some figures, their estimated relative error, and whether no time had to be imitated."""

    values: Array
    error: float
    exact: bool


def relative_change(new: Array, old: Array) -> float:
    """The largest relative difference between two sets of figures."""
    differ = new != old
    return float(np.max(abs(new[differ] - old[differ]) / np.maximum(abs(new), abs(old))[differ], initial=0.0))


def settle(
    work: Clockwork,
    measure: Callable[[Expansion], Array],
    change: Callable[[Array, Array], float] = relative_change,
    floor: Callable[[Distribution, Array | None], float] = lambda time, values: 1 / 64,
    tolerance: float = TOLERANCE,
    max_states: int = MAX_STATES,
) -> Settled:
    """The figures that `measure` takes from a staged chain, in the limit of many stages.

    `change` compares two sets of figures. `floor` gives the `Demands.floor` of a time, from the latest figures.
    The error is the last change plus the misfit of the stages. It exceeds `tolerance` if the states run out first.
    """
    exact, others = split_times(work)
    sizes = {time: staged.stages for time, staged in exact.items()}
    if not others:
        require_room(count_states(work, sizes), max_states)
        return Settled(measure(Expansion(work, exact)), 0.0, True)

    narrow, rungs = _plan(work, sizes, others, max_states)
    refuse_dead_heats(work, narrow)
    reach = reaches(work)
    raw: list[Array] = []
    best, changes, error = None, [], math.inf
    for i, rung in enumerate(rungs):
        stages, misfit = dict(exact), 0.0
        for time in others:
            demands = Demands(reach[time], floor(time, raw[-1] if raw else None))
            staged, gap = fit(time.with_mean(1), _order(time, rung, time in narrow), demands, rung * (time in narrow))
            stages[time], misfit = staged.with_mean(time.mean), misfit + gap  # type: ignore[assignment]
        raw.append(measure(Expansion(work, stages)))
        previous, best = best, _extrapolated(raw[-3:]) if narrow else raw[-1]
        if i >= (2 if narrow else 1) and previous is not None:
            changes.append(change(best, previous))
            error = _still_to_come(changes, bool(narrow)) + (3 if narrow else 1.5) * misfit
            if error <= tolerance:
                break
    if best is None or not error <= max(WORST, tolerance):
        raise NotApplicable(
            f"The method of stages did not settle within {max_states:,} states and {RUNGS[-1]} added stages: the "
            f"relative error may be {error:.1g}. Call simulate(model, horizon=...) instead."
        )
    return Settled(best, error, False)


def split_times(work: Clockwork) -> tuple[dict[Distribution, PhaseType], list[Distribution]]:
    """The clocks' durations that are made of stages, each with its stages, and then the others."""
    exact, others = {}, []
    for time in dict.fromkeys(clock.time for clocks in work.clocks.values() for clock in clocks.values()):
        if isinstance(time, PhaseType):
            exact[time] = time
        elif isinstance(time, Gamma) and math.isclose(time.shape, k := round(time.shape)) and k <= MAX_STAGES:
            exact[time] = PhaseType.mixed(means=[time.mean], stages=[k], weights=[1])
        else:
            others.append(time)
    return exact, others


def reaches(work: Clockwork) -> dict[Distribution, float]:
    """For each duration, the `Demands.reach` that covers the fastest events it has to race against."""
    pace: dict[Distribution, float] = {}
    for state, clocks in work.clocks.items():
        total = sum(move.rate for move in work.moves[state])
        for clock in clocks.values():
            others = total * clock.time.mean / clock.speed - 1 if clock.speed else 0
            pace[clock.time] = max(pace.get(clock.time, 1.0), others)
    return {time: 2.0 ** min(math.ceil(math.log2(2 * fastest)), 24) for time, fastest in pace.items()}


def require_room(states: int, max_states: int) -> None:
    """Refuse a chain that would be too large, before any of it is built."""
    if states > max_states:
        needed = f"{states:,}" if states < 10**15 else "over 1e15"
        raise NotApplicable(
            f"The method of stages needs {needed} states here, and the limit is max_states={max_states:,}. "
            "Call simulate(model, horizon=...), whose cost does not grow with the stages."
        )


def _plan(
    work: Clockwork, sizes: dict[Distribution, int], others: list[Distribution], max_states: int
) -> tuple[set[Distribution], list[int]]:
    """Which times to blur, and the rungs that fit: two at least, or three to extrapolate from."""
    needs = []
    for threshold in NARROW:
        narrow = {time for time in others if time.mean**2 > threshold * time.sd**2}
        counts = [count_states(work, sizes | {t: _order(t, rung, t in narrow) for t in others}) for rung in RUNGS]
        rungs = [rung for rung, count in zip(RUNGS, counts, strict=True) if count <= max_states]
        if len(rungs) >= 3:
            return narrow, rungs if narrow else rungs[1:]
        needs.append(counts[2])
    require_room(min(needs), max_states)
    raise AssertionError("unreachable")


def _order(time: Distribution, rung: int, blurred: bool) -> int:
    """How many stages a time takes on one rung of the ladder."""
    spread = min(time.sd / time.mean, 1e6) ** 2
    if not blurred:
        return math.ceil(1 / spread - 1e-9) + rung
    return math.ceil(1 / (spread + (1 + spread) / rung)) + min(rung, 6) if spread else rung


def _extrapolated(raw: list[Array]) -> Array:
    """The value at 1 / k = 0 of the polynomial through figures for k, 2k, 4k, …"""
    for power in range(1, len(raw)):
        with np.errstate(invalid="ignore"):
            pairs = zip(raw, raw[1:], strict=False)
            raw = [np.where(fine == coarse, fine, fine + (fine - coarse) / (2**power - 1)) for coarse, fine in pairs]
    return raw[0]


def _still_to_come(changes: list[float], extrapolated: bool) -> float:
    """The sum of the later changes: the last one again, or more if the changes are shrinking slowly."""
    ratio = min(changes[-1] / changes[-2], 0.9) if len(changes) > 1 and changes[-2] else 0.7 * extrapolated
    return changes[-1] * max(1.0, 1.5 * ratio / (1 - ratio))
