"""Catch functions: the harvest h(x, E) that an effort E takes from a stock x per unit of time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ._base import Values, non_negative, non_negative_array, positive, store, unwrap

__all__ = ["CatchFunction", "PowerCatch", "ProportionalCatch", "SaturatingCatch"]


class CatchFunction(ABC):
    """Base of the catch functions. Calling one gives :math:`h(x, E)`, for numbers or arrays.

    >>> be.ProportionalCatch(q=0.01)(stock=[50, 100], effort=25).tolist()
    [12.5, 25.0]
    """

    #: Whether twice the effort takes twice the catch. Most optimal-control results need this.
    linear_in_effort: ClassVar[bool]

    def __call__(self, stock: ArrayLike, effort: ArrayLike) -> Values:
        """Return the harvest :math:`h(x, E)`."""
        x, E = non_negative_array("stock", stock), non_negative_array("effort", effort)
        with np.errstate(all="ignore"):
            return unwrap(self._harvest(x, E))

    def effort(self, stock: ArrayLike, harvest: ArrayLike) -> Values:
        """Return the effort that takes ``harvest`` from ``stock``; infinity if none can.

        >>> be.ProportionalCatch(q=0.01).effort(stock=50, harvest=12.5)
        25.0
        """
        x, h = non_negative_array("stock", stock), non_negative_array("harvest", harvest)
        with np.errstate(all="ignore"):
            return unwrap(self._effort(x, h))

    # Solvers call the rest with numpy values, unchecked and with numpy's warnings off.
    def _harvest(self, x: Values, E: Values) -> Values:
        return E * self._per_effort(x, E)

    @abstractmethod
    def _per_effort(self, x: Values, E: Values) -> Values:
        """Return h/E, or its limit where E is zero or infinite."""

    @abstractmethod
    def _effort(self, x: Values, h: Values) -> Values: ...

    @abstractmethod
    def _slopes(self, x: Values, E: Values) -> tuple[Values, Values]:
        """Return the derivatives of h with respect to x and E."""


class _LinearCatch(CatchFunction):
    linear_in_effort: ClassVar[bool] = True
    q: float
    exponent: float

    def _per_effort(self, x: Values, E: Values) -> Values:
        return self.q * x**self.exponent

    def _effort(self, x: Values, h: Values) -> Values:
        return np.where(h == 0, 0.0, h / self._per_effort(x, 0))

    def _slopes(self, x: Values, E: Values) -> tuple[Values, Values]:
        factor = self.exponent * self.q * E
        return np.where(factor == 0, 0.0, factor * x ** (self.exponent - 1)), self._per_effort(x, E)


def _linear(catch: CatchFunction, needed_by: str) -> _LinearCatch:
    """Return a catch that is linear in effort, or refuse it in the name of the theory at hand."""
    if not catch.linear_in_effort:
        raise ValueError(
            f"{needed_by} needs a catch that is linear in effort, and {type(catch).__name__} is not"
        )
    return cast(_LinearCatch, catch)


@dataclass(frozen=True)
class ProportionalCatch(_LinearCatch):
    """Schaefer's catch, :math:`h = qEx`: a random search for evenly spread fish.

    >>> ProportionalCatch(q=0.01)(stock=50, effort=25)
    12.5
    """

    q: float

    def __post_init__(self) -> None:
        store(self, q=positive("q", self.q), exponent=1.0)


@dataclass(frozen=True)
class PowerCatch(_LinearCatch):
    r"""The catch :math:`h = qEx^\nu`, where :math:`\nu` is ``exponent``.

    An exponent below 1 suits fish that school. With 0, the catch per unit of effort, and so the
    cost of landing a tonne, is the same at every stock.

    >>> PowerCatch(q=0.1, exponent=0.5)(stock=25, effort=4)
    2.0
    """

    q: float
    exponent: float

    def __post_init__(self) -> None:
        store(self, q=positive("q", self.q), exponent=non_negative("exponent", self.exponent))


@dataclass(frozen=True)
class SaturatingCatch(CatchFunction):
    """Clark and Mangel's catch for the tuna purse-seine fishery, :math:`h = qEx/(aE + bx)`.

    It never exceeds :math:`qE/b` however many fish there are, nor :math:`qx/a` however many boats.

    >>> SaturatingCatch(q=2, a=1, b=1)(stock=1, effort=1)
    1.0
    """

    linear_in_effort: ClassVar[bool] = False
    q: float
    a: float
    b: float

    def __post_init__(self) -> None:
        store(self, **{name: positive(name, getattr(self, name)) for name in ("q", "a", "b")})

    def _shares(self, x: Values, E: Values) -> tuple[Values, Values]:
        """Return aE and bx as shares of their sum, with the right limits at zero and infinity."""
        odds = np.where(E == 0, np.inf, self.b * x / (self.a * E))
        return 1 / (1 + odds), 1 / (1 + 1 / odds)

    def _per_effort(self, x: Values, E: Values) -> Values:
        return self.q / self.b * self._shares(x, E)[1]

    def _effort(self, x: Values, h: Values) -> Values:
        slack = np.maximum(self.q - self.a * h / x, 0)
        return np.where(h == 0, 0.0, self.b * h / slack)

    def _slopes(self, x: Values, E: Values) -> tuple[Values, Values]:
        boats, fish = self._shares(x, E)
        return self.q / self.a * boats**2, self.q / self.b * fish**2
