"""What the benchmarks share."""

import time


def best_of(repeats, function, *arguments, clock=time.process_time):
    """The least time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = function(*arguments)
        times.append(clock() - start)
    return min(times), result


def report(what, figure, target, met):
    print(f"{what:<52}{figure:>12}   target {target:<16}{'met' if met else 'MISSED'}", flush=True)
