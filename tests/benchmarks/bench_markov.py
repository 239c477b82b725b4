"""The long run of two hard chains, against QuantEcon's elimination and plain Gauss-Seidel."""

import math
import resource
import sys
from fractions import Fraction

import numba
import numpy as np
from scipy import sparse
from timing import best_of

import availkit as ak


def with_diagonal(rates):
    return (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()


def birth_death(states=1000):
    births, deaths = 10 ** np.random.default_rng(0).uniform(-3, 3, (2, states - 1))
    weights = [Fraction(1)]
    for birth, death in zip(births, deaths, strict=True):
        weights.append(weights[-1] * Fraction(birth) / Fraction(death))
    weights = np.array([float(weight) for weight in weights])
    return with_diagonal(sparse.diags_array([births, deaths], offsets=[1, -1])), weights / math.fsum(weights)


def shared_crew(components=17):
    """The crew divides its effort among the k failed components, so p is in proportion to k! times their odds."""
    rng = np.random.default_rng(0)
    lam, mu = 10 ** rng.uniform(-2, 0, components), 10 ** rng.uniform(1, 2, components)
    states = np.arange(2**components, dtype=np.int32)
    bits = 1 << np.arange(components, dtype=np.int32)
    failed = (states[:, None] & bits) > 0
    k = failed.sum(axis=1)
    rates = np.where(failed, mu / np.maximum(k, 1)[:, None], lam)
    matrix = sparse.csr_array((rates.ravel(), (states.repeat(components), (states[:, None] ^ bits).ravel())))
    weights = np.where(failed, lam / mu, 1).prod(axis=1) * np.array([float(math.factorial(j)) for j in k])
    return with_diagonal(matrix), weights / math.fsum(weights), np.flatnonzero(k < 3).tolist()


@numba.njit
def sweep(starts, sources, rates, diagonal, p):
    for j in range(len(p)):
        inflow = 0.0
        for entry in range(starts[j], starts[j + 1]):
            if sources[entry] != j:
                inflow += p[sources[entry]] * rates[entry]
        p[j] = -inflow / diagonal[j]


def gauss_seidel(Q):
    """Compiled, from a uniform guess, until no probability changes by a relative 1e-11."""
    into, diagonal, p = Q.tocsc(), Q.diagonal(), np.full(Q.shape[0], 1 / Q.shape[0])
    while True:
        old = p.copy()
        sweep(into.indptr, into.indices, into.data, diagonal, p)
        p /= p.sum()
        if np.max(abs(p - old) / p) < 1e-11:
            return p


def report(title, model, exact, target, peer_name, peer):
    ak.solve(model), peer()  # the first calls compile
    ours, solution = best_of(3, ak.solve, model)
    theirs, answer = best_of(3, peer)
    errors = [np.max(abs(p / exact - 1)) for p in (solution.probability.to_numpy(), answer)]
    print(title)
    print(f"  solve: {ours * 1e3:.1f} ms, worst relative error {errors[0]:.1e} (target {target:g})")
    print(f"  {peer_name}: {theirs * 1e3:.1f} ms, worst relative error {errors[1]:.1e}")
    print(f"  time ratio {ours / theirs:.2f} (target 1 or less)")


def main() -> None:
    Q, exact, up = shared_crew()
    model = ak.Model.from_generator(Q, up=up)
    title = "17 unlike components sharing a crew, 131,072 states"
    report(title, model, exact, 1e-9, "compiled Gauss-Seidel", lambda: gauss_seidel(Q))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"  peak memory of this whole process {peak:.0f} MB (target under 1000)")

    from quantecon import gth_solve

    chain, exact = birth_death()
    dense = chain.toarray()
    model = ak.Model.from_generator(chain, up=[0])
    report("Birth-death chain, 1,000 states", model, exact, 1e-12, "QuantEcon gth_solve", lambda: gth_solve(dense))


if __name__ == "__main__":
    main()
