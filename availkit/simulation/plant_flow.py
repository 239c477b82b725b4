"""What each block of a plant could carry, from the units up, and what it does carry, from the top down.

Only the blocks above a unit that has changed, and those below a block whose flow has changed, are visited.
"""

from __future__ import annotations

from typing import Any

from . import plant_records as r


@r.inlined
def rise(nodes: Any, levels: Any, place: int, capacity: int, sound: bool) -> None:
    """Carry a change in one unit up to the top of the diagram, leaving a trail for `settle` to follow down."""
    node = nodes[place]
    while True:
        before, mended = node.capacity, int(sound) - int(node.sound)
        node.capacity, node.sound = capacity, sound
        if node.parent < 0:
            node.stale = True
            return
        group = nodes[node.parent]
        if not node.stale:
            node.stale, node.next_stale, group.first_stale = True, group.first_stale, node.number
        if group.kind == r.PARALLEL:
            group.total += capacity - before
            capacity = min(group.total, group.rating)
        elif group.kind == r.COUNT:
            group.total += int(capacity > 0) - int(before > 0)
            capacity = min(levels[group.levels + group.total], group.rating)
        else:  # `total` counts the children at the least capacity, so that they need seldom be searched
            group.total += int(capacity == group.capacity) - int(before == group.capacity)
            if capacity < group.capacity:
                group.total = 1
            elif group.total > 0:
                capacity = group.capacity
            else:
                for c in range(group.first, group.last):
                    capacity = min(capacity, nodes[c].capacity)
                for c in range(group.first, group.last):
                    group.total += nodes[c].capacity == capacity
        group.sound_children += mended
        node, sound = group, group.sound_children >= group.needs


@r.inlined
def settle(run: Any, node: Any, nodes: Any, units: Any, levels: Any, stack: Any, switches: Any) -> None:
    """Work out what one block carries, and stack those of its children that may be affected."""
    flow = node.capacity
    if node.parent >= 0:
        group = nodes[node.parent]
        if group.dispatches and not node.chosen and flow > 0:
            flow = r.COLD if group.has_standby or group.flow == r.COLD else r.STOPPED
        elif group.flow <= 0 or (group.kind != r.COUNT and group.metered):
            flow = min(flow, group.flow)
    flow = flow if node.metered else min(flow, 1)
    changed, node.flow, node.stale = flow != node.flow, flow, False
    if node.kind == r.LEAF:
        unit = units[node.first_unit]
        if unit.healthy and unit.duty != flow:
            switches[run.switching] = node.first_unit
            run.switching += 1
    elif changed or node.dispatches:
        if node.dispatches:
            _choose(run, node, nodes, units, levels)
        for c in range(node.first, node.last):
            stack[run.stacked] = c
            run.stacked += 1
    else:
        c = node.first_stale
        while c >= 0:
            stack[run.stacked], c = c, nodes[c].next_stale
            run.stacked += 1
    node.first_stale = -1


@r.inlined
def _choose(run: Any, group: Any, nodes: Any, units: Any, levels: Any) -> None:
    """Run as few of a group's branches as will do: start the youngest first, and stop the oldest first."""
    target = max(group.flow, 0) if group.sheds else group.capacity
    target -= target >> r.SLACK
    while True:
        total = 0
        for c in range(group.first, group.last):
            nodes[c].chosen = nodes[c].capacity > 0 and (nodes[c].chosen or not nodes[c].optional)
            total += nodes[c].chosen * (1 if group.kind == r.COUNT else nodes[c].capacity)
        short = (levels[group.levels + total] if group.kind == r.COUNT else total) < target
        best, best_age = -1, 0.0
        for c in range(group.first, group.last):
            branch = nodes[c]
            if not branch.optional or branch.capacity == 0 or branch.chosen == short:
                continue
            if (
                short
                or (levels[group.levels + total - 1] if group.kind == r.COUNT else total - branch.capacity) >= target
            ):
                age = 0.0
                for u in range(branch.first_unit, branch.last_unit):
                    age = max(age, units[u].age + (run.now - units[u].mark) * (units[u].duty > 0))
                if best < 0 or (age < best_age) == short:
                    best, best_age = c, age
        if best < 0:
            return
        nodes[best].chosen = short
