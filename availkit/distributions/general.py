"""A duration of unstated shape, for derivations."""

from __future__ import annotations

from typing import Any, NoReturn

from availkit._checks import Scalar, positive

from .base import Distribution


class General(Distribution):
    """Any time with this `mean`, known only by its Laplace transform, which formulas call `name`.

    It has no numbers, so only `derive` can use it.

    >>> import sympy
    >>> b, s = sympy.symbols("b s", positive=True)
    >>> General(mean=b).laplace(s)
    B^*(s)
    """

    def __init__(self, *, mean: Scalar, name: str = "B^*") -> None:
        import sympy

        self.mean = positive("mean", mean, symbolic=True)
        self.name = name
        self.transform = sympy.Function(name)
        self.sd = sympy.Symbol(f"sigma_{name[0]}", nonnegative=True)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"mean": self.mean, "name": self.name}

    @property
    def symbols(self) -> set[Any]:
        return super().symbols | {self.transform}

    def _symbolic_laplace(self, s: Any) -> Any:
        import sympy

        return sympy.S.One if s == 0 else self.transform(s)

    def _unknown(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(f"{self!r} has only a mean and a transform; choose a family, such as Weibull.")

    _pdf = _cdf = _sf = _ppf = _isf = _symbolic_sf = _unknown

    def _stretched(self, mean: Scalar) -> Distribution:
        return self if mean == self.mean else self._unknown()
