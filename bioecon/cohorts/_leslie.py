"""Leslie's matrix: age classes that breed and survive at fixed rates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from .._core.checks import Array, Values, non_negative_array, store, whole
from .._core.functions import UserFunction
from .._core.roots import find_root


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
        r"""The dominant eigenvalue :math:`\lambda`: the long-run factor of growth in a year.

        It is the root of the Euler–Lotka equation, or the plus group's survival if that is more.
        """
        return max(float(np.exp(self._lotka_root()[0])), float(self.survival[-1]))

    @property
    @np.errstate(divide="ignore")
    def stable_ages(self) -> Array:
        r"""The shares of the classes that repeat from year to year: :math:`\lambda`'s eigenvector.

        Other shares need not tend to these. If only one age breeds, they can cycle for ever. A
        plus group that never breeds, and dwindles more slowly than the young, takes the whole.
        """
        (root, excess), plus = self._lotka_root(), np.log(self.survival[-1])
        if not self.fecundity.any() or max(root, plus) == -np.inf:
            raise ValueError("fecundity is zero in every class that the young live to reach")
        logs = self._log_numbers(max(root, plus))
        if excess > -np.inf:
            logs[-1] += root - excess
        elif self.fecundity[-1]:  # the young never reach the plus group, which keeps them going
            births = np.logaddexp.reduce(np.log(self.fecundity) + logs) - plus
            logs[-1] = plus + np.log(-np.expm1(min(births, 0))) - np.log(self.fecundity[-1])
        else:
            logs[:-1], logs[-1] = -np.inf, 0
        return np.asarray(softmax(logs))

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
        curve = None if recruitment is None else UserFunction("recruitment", recruitment, "young")
        for _ in range(whole("years", years)):
            young, survivors = float(self.fecundity @ rows[-1]), self.survival * rows[-1]
            rows.append(np.append(curve.amount(young) if curve else young, survivors[:-1]))
            rows[-1][-1] += survivors[-1]
        return np.array(rows)

    def _log_numbers(self, log_factor: float) -> Array:
        """Return ln(l/λ^j) for each class j, where l is the chance of reaching it."""
        return np.append(0, np.cumsum(np.log(self.survival[:-1]) - log_factor))

    @np.errstate(divide="ignore")
    def _lotka_root(self) -> tuple[float, float]:
        """Return ln λ and ln(λ − s) at the root of Σ f l / λ^(j+1) = 1; −∞ where there is none.

        Here s is the plus group's survival, and its term has λ − s in place of one λ. Logarithms
        neither overflow nor underflow, and λ − s is the unknown because it may be far below s.
        """
        fecundity, plus = np.log(self.fecundity), np.log(self.survival[-1])
        breeds = fecundity + self._log_numbers(0) > -np.inf
        if not breeds.any():
            return -np.inf, -np.inf
        least = plus if breeds[-1] else -np.inf

        def log_births(excess: float) -> float:
            root = np.logaddexp(least, excess)
            terms = fecundity + self._log_numbers(root)
            return float(np.logaddexp.reduce(np.append(terms[:-1] - root, terms[-1] - excess)))

        # The logarithm of any float lies within ±750.
        excess = find_root(log_births, -1500 * (len(breeds) + 1), 750, xtol=1e-17)
        root = np.logaddexp(least, excess)
        if not breeds[-1]:
            excess = root + np.log(-np.expm1(min(plus - root, 0)))
        return root, excess
