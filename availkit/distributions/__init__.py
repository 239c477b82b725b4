"""How long things take. Parameters are keyword-only and mean-first: changing the shape keeps the mean."""

from .base import Distribution, duration
from .cut import Gumbel, Normal
from .discrete import Empirical, Fixed
from .families import Erlang, Exponential, Gamma, Lognormal, Uniform, Weibull
from .general import General
from .phase_type import PhaseType
from .wrapped import from_scipy

__all__ = [
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "Fixed",
    "Gamma",
    "General",
    "Gumbel",
    "Lognormal",
    "Normal",
    "PhaseType",
    "Uniform",
    "Weibull",
    "duration",
    "from_scipy",
]
