"""Leslie's matrix: age classes that breed and survive at fixed rates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._base import (
    Array,
    Values,
    non_negative,
    non_negative_array,
    store,
    whole,
)


@dataclass(frozen=True, eq=False)
class Leslie:
    r"""Age classes that breed and survive at fixed rates: :math:`x_{t+1} = Lx_t`.

    An animal in class :math:`j` adds ``fecundity[j]`` to next year's first class, and moves up a
    class with the chance ``survival[j]``. Survivors of the last class stay in it (a plus group),
    so give it a survival of 0 if all of them die.

    >>> model = Leslie(fecundity=[1, 4], survival=[0.5, 0])
    >>> round(model.growth_factor, 6), model.stable_ages.round(6).tolist()
    (2.0, [0.8, 0.2])
    """

    fecundity: Values
    survival: Values

    def __post_init__(self) -> None:
        f, s = (non_negative_array(n, getattr(self, n)) for n in ("fecundity", "survival"))
        if f.ndim != 1 or not f.size or f.shape != s.shape:
            raise ValueError("fecundity and survival must each hold one number for every class")
        if s.max() > 1:
            raise ValueError(f"survival must be at most 1, not {s.max():g}")
        f.flags.writeable = s.flags.writeable = False
        store(self, fecundity=f, survival=s)

    @property
    def matrix(self) -> Array:
        """The matrix :math:`L`: fecundities along the top, and survivals below the diagonal."""
        matrix = np.diag(self.survival[:-1], -1)
        matrix[0] += self.fecundity
        matrix[-1, -1] += self.survival[-1]
        return matrix

    @property
    def growth_factor(self) -> float:
        r"""The dominant eigenvalue :math:`\lambda`: the long-run factor of growth in a year."""
        return float(abs(np.linalg.eigvals(self.matrix)).max())

    @property
    def stable_ages(self) -> Array:
        r"""The shares of the classes that repeat from year to year: :math:`\lambda`'s eigenvector.

        Other shares need not tend to these. If only one age breeds, they can cycle for ever.
        """
        if (factor := self.growth_factor) <= self.survival[-1]:
            raise ValueError("fecundity is too low for the young to keep a share of the stock")
        numbers: Array = np.append(1, np.cumprod(self.survival[:-1] / factor))
        numbers[-1] /= 1 - self.survival[-1] / factor
        return numbers / float(numbers.sum())

    def project(
        self, numbers: ArrayLike, *, years: int, recruitment: Callable[[float], float] | None = None
    ) -> Array:
        r"""Return the numbers in each class, with a row for each year from 0 to ``years``.

        With ``recruitment`` the model is nonlinear: the first class is
        :math:`\Gamma(\sum f_j x_j)`.

        >>> Leslie([1, 4], [0.5, 0]).project([8, 0], years=2).tolist()
        [[8.0, 0.0], [8.0, 4.0], [24.0, 4.0]]
        """
        rows = [non_negative_array("numbers", numbers)]
        if rows[0].shape != self.survival.shape:
            raise ValueError(f"numbers must hold one number for each of {len(self.matrix)} classes")
        for _ in range(whole("years", years)):
            young, survivors = float(self.fecundity @ rows[-1]), self.survival * rows[-1]
            if recruitment is not None:
                young = non_negative("recruitment", recruitment(young))
            rows.append(np.append(young, survivors[:-1]))
            rows[-1][-1] += survivors[-1]
        return np.array(rows)
