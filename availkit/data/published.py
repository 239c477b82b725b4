"""Values printed in the sources, for setting beside computed ones. They are as printed, misprints included."""

from .hydro import george_williams
from .module_u16 import markov_module
from .thesis import dhawan, dhawan_bank
from .turbo import tont

__all__ = ["dhawan", "dhawan_bank", "george_williams", "markov_module", "tont"]
