"""The event loop of a plant, after George-Williams and Patelli.

At each instant the loop (1) fires every clock that has run out, (2) hands waiting jobs to free crews, (3) works out
what each block now carries, and (4) stops or starts the healthy units to suit. Only then does time move on, so
simultaneous events are truly simultaneous.
"""

from __future__ import annotations

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from availkit._jit import kernel

from . import plant_records as r
from .plant_draws import draw
from .plant_flow import rise, settle
from .plant_jobs import fire, next_job, switch, work
from .plant_tally import enter, observe, share_of_period

FINISHED, PAUSED, STUCK = range(3)

# numba's cache does not notice an edit to a callee in another file, but it does notice a changed default argument.
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("plant_*.py"))))


@kernel(_nrt=False, no_cfunc_wrapper=True)
def advance(w: Any, steps: int, sources: int = _SOURCES) -> int:
    """Run a batch's histories until they are FINISHED or STUCK in a loop, or else PAUSED for random numbers."""
    run, units, nodes, parts, clocks = w.run[0], w.units, w.nodes, w.parts, w.clocks
    row, run.pause = w.rows[run.history], False
    for _ in range(steps):
        if run.pause:
            break
        if run.now > run.horizon:
            if run.begun:
                run.now = np.inf
                observe(run, run.output, w.times, row)
                for p in range(len(parts)):
                    row[parts[p].column[parts[p].state]] += share_of_period(run, parts[p].since, run.now)
                run.history, run.log_room = run.history + 1, 0
                if run.history == run.histories:
                    return FINISHED
            # Each unit starts with a repair that ends at time 0, which sets its clocks and builds up the diagram.
            for i in range(len(w.memory)):
                w.memory[i] = w.blank[i]
            for u in range(len(units)):
                for k in range(w.streams.shape[1]):
                    w.streams[u, k].at = w.streams[u, k].start + run.history
            run.now, run.changed, run.point, run.output, run.queued, run.begun = 0.0, 0.0, 0, 0, 0, True
            for kind in range(r.NO_CREW):
                run.free[kind] = run.crews[kind]
            row = w.rows[run.history]
            row[r.FIRST_FAILURE] = np.inf

        time, u = np.int64(clocks[1].key).view(np.float64), clocks[1].unit
        fires = time <= run.now
        if not fires and not run.switching:
            u = next_job(run, units, w.queue) if run.queued else -1
            if u < 0:
                run.stacked, w.stack[0] = int(nodes[0].stale), 0
                while run.stacked:
                    run.stacked -= 1
                    node = nodes[w.stack[run.stacked]]
                    settle(run, node, nodes, units, w.levels, w.stack, w.switches)
                    if node.part >= 0:
                        state = (
                            r.GROUP_WORKING
                            if node.capacity >= node.rating - (node.rating >> r.SLACK)
                            else r.GROUP_DERATED
                        )
                        state = r.GROUP_FAILED if not node.sound else r.GROUP_SHUT_DOWN if node.flow <= 0 else state
                        if state != parts[node.part].state:
                            enter(run, parts[node.part], state, row, w.stays, w.log)
                if nodes[0].capacity != run.output or run.now == 0:
                    observe(run, nodes[0].capacity, w.times, row)
                if not run.switching:
                    run.now, run.instant = time, 0
                continue
        elif not fires:
            run.switching -= 1
            u = w.switches[run.switching]

        unit, part, streams = units[u], parts[u], w.streams[u]
        state, was_healthy, was_sound = part.state, unit.healthy, unit.sound
        if fires:
            run.events += not unit.fresh
            run.instant += 1
            if run.instant > run.most_at_once:
                return STUCK
            state = fire(run, unit, state, streams, w.pool, row)
            if unit.waiting and unit.crew == r.NO_CREW and run.unlimited:
                unit.crew = r.SHARED
            elif unit.waiting and unit.crew == r.NO_CREW:
                unit.ticket = draw(run, streams[r.TICKET], w.pool)
                w.queue[run.queued] = u
                run.queued, unit.queued = run.queued + (not unit.queued), True
        elif unit.crew == r.NO_CREW and unit.healthy:
            state = switch(run, unit, state, nodes)
        while True:
            if state != part.state:
                enter(run, part, state, row, w.stays, w.log)
            if not unit.waiting or unit.crew == r.NO_CREW:
                break
            state = work(run, unit, streams, w.pool, row)
        _schedule(run, u, unit, clocks)
        unit.sound = unit.healthy or state == r.PM or unit.job == r.REST_OF_PM
        place = unit.place if unit.healthy != was_healthy or unit.sound != was_sound else -1
        while place >= 0:
            rise(nodes, w.levels, place, nodes[place].rating * unit.healthy, unit.sound)
            place = nodes[place].next_place
    return PAUSED


@r.inlined
def _schedule(run: Any, u: int, unit: Any, clocks: Any) -> None:
    """Put a unit's next event into a knockout tournament, whose winner, ``clocks[1]``, is the plant's next event."""
    time = unit.ends
    if unit.healthy:
        time = min(unit.fails_at, unit.pm_at) if unit.ageing else np.inf
        if unit.duty <= 0:
            time = min(time, unit.mark + unit.dormant_life)
    slot, winner = len(clocks) // 2 + u, u
    key = np.float64(max(time, run.now)).view(np.int64)  # ordered as the times are, and compared without a jump
    while slot > 0:
        clocks[slot].key, clocks[slot].unit = key, winner
        rival = clocks[slot ^ 1]
        winner = rival.unit if rival.key < key else winner
        slot, key = slot >> 1, min(key, rival.key)
