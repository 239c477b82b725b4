"""What is recorded of a plant's history: running sums, so that memory does not grow with the events."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import plant_records as r


@r.inlined
def share_of_period(run: Any, start: float, end: float) -> float:
    """The share of the observed period that lies between two times."""
    return max(min(end, run.horizon) - max(start, run.warm_up), 0.0) * run.per_time


@r.inlined
def enter(run: Any, part: Any, state: int, row: Any, stays: Any, log: Any) -> None:
    """Move a unit or a subsystem to a new state, and record the stay that has ended."""
    if run.now > run.warm_up:
        column, length = part.column[part.state], run.now - part.since
        row[column] += share_of_period(run, part.since, run.now)
        row[part.transition[8 * part.state + state]] += 1
        size = (np.float64(length).view(np.int64) >> r.BIN_SHIFT) - run.first_bin
        cell = stays[column, min(max(size, 1), stays.shape[1] - 1) if length > 0 else 0]
        cell.seen = cell.seen + 1 if cell.history == run.history else 1
        cell.history = run.history
        cell.total += 1
        cell.squares += 2 * cell.seen - 1
    if run.logged < run.log_room:
        entry = log[run.logged]
        entry.time, entry.part, entry.state = run.now, part.number, state
        run.logged += 1
    part.state, part.since = state, run.now


@r.inlined
def observe(run: Any, output: int, times: Any, row: Any) -> None:
    """Record the plant's output from its last change until now."""
    was_up, share = run.output >= run.demand, share_of_period(run, run.changed, run.now)
    row[r.UP if was_up else r.DOWN] += share
    row[r.OUTPUT] += share * (run.output / run.rating)
    while run.point < len(times) and times[run.point] < run.now:
        row[run.curves + run.point], row[run.curves + len(times) + run.point] = was_up, run.output * run.quantum
        run.point += 1
    if was_up and output < run.demand:
        row[r.FREQUENCY] += run.now > run.warm_up
    if output < run.demand:
        row[r.FIRST_FAILURE] = min(row[r.FIRST_FAILURE], run.now)
    run.output, run.changed = output, run.now
