"""Random numbers for a plant, laid out so that two policies meet the same luck.

Each unit has a stream for each purpose. The j-th number that history h of a batch of n takes from a stream is number
j × n + h of that stream, whatever the other histories, units and purposes took. So the third life of a given pump in
a given history is the same under every policy: these are common random numbers. The rare history that outruns the
rows set aside for it goes on in the stream's tail, which is refilled as needed; so does a long history, which has a
batch to itself.
"""

from __future__ import annotations

import functools
import hashlib
import math
from typing import Any, NamedTuple

import numpy as np

from availkit.distributions import Distribution, Fixed, Uniform
from availkit.models.blocks import Unit
from availkit.models.plant import Plant

from . import plant_records as r
from .streams import generator

POOL, POOL_PER_STREAM = 2**21, 2**13  # numbers held at once, whichever is more
SHORTEST_TAIL, LONGEST_TAIL = 32, 2**12
BATCHES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_CHANCE = Uniform(low=0, high=1)


@r.inlined
def draw(run: Any, stream: Any, pool: Any) -> float:
    """The next number of a stream."""
    if stream.stop == 0:
        return stream.constant
    if stream.at < stream.shared:
        stream.at += run.histories
        return pool[stream.at - run.histories]
    stream.cursor += 1
    if stream.cursor == stream.stop:
        run.pause = True
    return pool[stream.cursor - 1]


class _Source(NamedTuple):
    unit: int
    purpose: int
    law: Distribution
    key: int
    age: float  # at time 0, of the first duration drawn
    plenty: float  # the draws that will nearly always see a history through


def batch_size(plant: Plant, horizon: float) -> int:
    """The histories to run from one seed. It depends on the units' lives and never on the policy."""
    units = plant.diagram.units
    events = sum(2 + 2 * horizon / max(_typical(unit.failure).mean(), horizon * 1e-9) for unit in units)
    room = min(max(400_000, 4000 * len(units)) / events, 100_000 / len(units))
    return max(size for size in BATCHES if size <= max(room, 1))


class Sources:
    """The law behind each stream of a plant, and how much of it a history will need."""

    def __init__(self, plant: Plant, horizon: float) -> None:
        units = plant.diagram.units
        self.streams = r.records((len(units), r.LIFE + 2 * max(len(plant._modes(u)) for u in units)), r.STREAM)
        self.streams.constant = [0, math.inf, 0, 0, 0.5, 0.5, 0] + [math.inf] * (self.streams.shape[1] - r.DORMANT)
        self.random: list[_Source] = []
        for u, unit in enumerate(units):
            name = int.from_bytes(hashlib.sha256(unit.name.encode(errors="replace")).digest()[:8])
            for purpose, (law, plenty) in _needs(plant, unit, horizon).items():
                aged = purpose == r.INTERVAL or (purpose >= r.LIFE and purpose % 2 == r.LIFE % 2)
                age = plant.age.get(unit.name, 0.0) * aged
                if isinstance(law, Fixed) and not age:
                    self.streams.constant[u, purpose] = law.value
                elif law is not None:
                    self.streams.constant[u, purpose] = 0
                    self.random.append(_Source(u, purpose, law, name, age, plenty))
        self.deterministic = all(isinstance(s.law, Fixed) or s.purpose == r.TICKET for s in self.random)


class Draws:
    """The streams of one batch, and the pool of numbers that they point into."""

    def __init__(self, sources: Sources, seed: np.random.SeedSequence, histories: int) -> None:
        self._sources = sources.random
        self._generators = [generator(seed, source.key, source.purpose) for source in self._sources]
        self.streams = sources.streams.copy()
        self.pool = np.empty(max(POOL, POOL_PER_STREAM * len(self._sources)))
        self._where = tuple(np.array([source[:2] for source in self._sources], int).reshape(-1, 2).T)

        plenty = np.array([source.plenty for source in self._sources])
        room = (len(self.pool) - len(plenty) * (LONGEST_TAIL + histories)) / histories if histories > 1 else 0
        rows = np.maximum(np.ceil(plenty * min(1, room / max(plenty.sum(), 1))), 1).astype(int)
        tails = np.clip((plenty - rows) * histories, SHORTEST_TAIL, LONGEST_TAIL).astype(int)
        self._stop = np.cumsum(rows * histories + tails)
        self._tail = self._stop - tails
        start = self._tail - rows * histories
        for field, values in {"start": start, "shared": self._tail, "cursor": self._tail, "stop": self._stop}.items():
            self.streams[field][self._where] = values
        for source, rng, first, stop in zip(self._sources, self._generators, start, self._stop, strict=True):
            if source.age:
                self.pool[first : first + histories] = _remaining(source.law, source.age, 1 - rng.random(histories))
                first += histories
            source.law.fill(rng, self.pool[first:stop])

    def refill(self) -> None:
        """Put new numbers behind what is left of each tail that is more than half used."""
        cursors = self.streams["cursor"][self._where]
        for k in np.flatnonzero(2 * cursors > self._tail + self._stop).tolist():
            tail, used = self.pool[self._tail[k] : self._stop[k]], cursors[k] - self._tail[k]
            tail[:-used] = tail[used:]
            self._sources[k].law.fill(self._generators[k], tail[-used:])
            cursors[k] = self._tail[k]
        self.streams["cursor"][self._where] = cursors


def _remaining(law: Distribution, age: float, chances: Any) -> Any:
    """What is left of durations that have lasted to an age: S(age + t) / S(age) = chance. Nothing, if none can."""
    survival = law.sf(age)
    return np.maximum(law.isf(chances * survival) - age, 0) if survival else 0.0


def _needs(plant: Plant, unit: Unit, horizon: float) -> dict[int, tuple[Distribution | None, float]]:
    """Each stream's law, and plenty of draws from it. A poor guess costs some speed or pairing, and never accuracy."""
    care, modes = plant._care(unit), list(plant._modes(unit).values())
    ends = np.array([_typical(law, k) for k, law in enumerate([care.pm_interval, *(life for life, _ in modes)])])
    cycle = np.minimum(ends.min(axis=0), horizon) / horizon
    shares = np.bincount(ends.argmin(axis=0), minlength=len(ends)) / len(cycle)
    pm, cm, mean = shares[0], 1 - shares[0], max(cycle.mean(), 1e-9)
    jobs = 1 / max(mean, cm * all(repair is None for _, repair in modes))

    def plenty(share: float) -> float:
        """The mean and three standard deviations of a renewal count, thinned to a share of the renewals."""
        return jobs * share + 3 * math.sqrt(jobs * share * (1 - share + share * cycle.var() / mean**2)) + 0.5

    def chance(p: float) -> Distribution | None:
        return _CHANCE if 0 < p < 1 else None

    needs: dict[int, tuple[Distribution | None, float]] = {
        r.DIAGNOSING: (care.diagnosis, plenty(cm)),
        r.INTERVAL: (care.pm_interval, plenty(1)),
        r.SERVICE: (care.pm_duration, plenty(pm)),
        r.DELAY: (care.spares_delay, plenty(cm * care.cm_replacement + pm * care.pm_replacement)),
        r.CM_SPARE: (chance(care.cm_replacement), plenty(cm)),
        r.PM_SPARE: (care.pm_interval and chance(care.pm_replacement), plenty(pm)),
        r.TICKET: (None if plant.crews is None else _CHANCE, plenty(1)),
        r.DORMANT: (care.shutdown_failure, plenty(1)),
    }
    for m, (life, repair) in enumerate(modes):
        needs |= {r.LIFE + 2 * m: (life, plenty(1)), r.REPAIR + 2 * m: (repair, plenty(shares[m + 1]))}
    for law, _ in needs.values():
        if law is not None:
            law._require_numbers()
    return needs


@functools.lru_cache(maxsize=256)
def _typical(law: Distribution | None, seed: int = 0) -> Any:
    return np.full(500, math.inf) if law is None else law.sample(500, seed)
