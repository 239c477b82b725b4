"""Pictures of Markov models over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from availkit._checks import one_of

from . import style

if TYPE_CHECKING:
    from availkit.results.transient import Transient

_CURVES = {
    "availability": {"availability": "at time t, A(t)", "average_availability": "averaged from 0 to t"},
    "unavailability": {"unavailability": "at time t, U(t)", "average_unavailability": "averaged from 0 to t"},
    "reliability": {"reliability": "up all the time to t, R(t)", "availability": "up at time t, A(t)"},
}
_DASHES = ["-", "--", "-.", ":"]
_MOST_LINES = 8


def transient(result: Transient, ax: Axes | None, show: str) -> Axes:
    """Draw some of the curves against time; of many states or classes, only the likeliest."""
    one_of("show", show, [*_CURVES, "states", "classes"])
    if result.probability.dtypes.iloc[0] == np.dtype(object):
        raise TypeError("The result holds formulas, which cannot be drawn; give the rates and the times numbers.")
    times, title = np.atleast_1d(result.times), None
    if show in _CURVES:
        curves = [(label, np.atleast_1d(getattr(result, name))) for name, label in _CURVES[show].items()]
    else:
        table = result.probability if show == "states" else result.by_class()
        values = table.to_numpy()
        likeliest = np.sort(np.argsort(-values.max(axis=0), kind="stable")[:_MOST_LINES])
        curves = [(style.literal(style.state_name(table.columns[i])), values[:, i]) for i in likeliest]
        title = show if len(curves) == table.shape[1] else f"{len(curves)} of {table.shape[1]:,} {show}"
    ax = style.axes(ax, xlabel="time t", ylabel=show if show in ("availability", "unavailability") else "probability")
    order, marker = np.argsort(times), "o" if len(times) <= 15 else ""
    for i, (label, y) in enumerate(curves):
        ax.plot(times[order], y[order], label=label, linestyle=_DASHES[i % len(_DASHES)], marker=marker)
    ax.legend(title=title)
    return ax
