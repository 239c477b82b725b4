"""Capacity tables of 100 and 1,000 generators in parallel, beside the same convolution in a dictionary."""

from collections import defaultdict

import numpy as np
from timing import best_of

import availkit as ak


def fleet(count):
    """Synthetic generators of 10 to 400 whole MW, each up 95% of the time."""
    sizes = np.random.default_rng(count).integers(10, 401, count)
    times = {"failure": ak.Exponential(mean=950), "repair": ak.Exponential(mean=50)}
    return ak.parallel(ak.Unit(f"generator {i}", capacity=size, **times) for i, size in enumerate(sizes))


def by_dictionary(diagram):
    """The probabilities alone, as one would first write it."""
    table = {0.0: 1.0}
    for unit in diagram.units:
        new = defaultdict(float)
        for level, p in table.items():
            new[level] += 0.05 * p
            new[level + unit.capacity] += 0.95 * p
        table = new
    return table


def main() -> None:
    seconds, work = {}, {}
    for count in 100, 1000:
        seconds[count], result = best_of(3, ak.solve, fleet(count))
        work[count] = count * len(result.capacity)
        print(f"{count:,} generators, {len(result.capacity):,} levels, with frequencies: {seconds[count]:.3f} s")
    peer, table = best_of(3, by_dictionary, fleet(100))
    ours = ak.solve(fleet(100)).capacity
    np.testing.assert_allclose(ours, [table[level] for level in ours.index], rtol=1e-10)
    print(f"100 generators in a dictionary, without frequencies: {peer:.3f} s, {peer / seconds[100]:.0f} times ours")
    growth, allowed = seconds[1000] / seconds[100], work[1000] / work[100]
    print(f"From 100 to 1,000 the time grows {growth:.0f} times (target: at most {allowed:.0f}, as units × levels)")
    print(f"1,000 generators take {seconds[1000]:.2f} s (target: about 1 s or less)")


if __name__ == "__main__":
    main()
