"""The Hamilton–Jacobi–Bellman equation of a noisy fishery.

Here y = ln(x/K), and money is in units of pK. We value a threshold by solving a linear equation,
move it until the shadow price equals the margin there, and then check that no other stock would
do better with the other mortality. Callers turn numpy's warnings off.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.linalg.lapack import dgttrf, dgttrs
from scipy.special import exprel

from .._core.checks import Array, ConvergenceError, Values
from .._core.roots import find_root
from ..catch import CatchFunction
from ..growth import GrowthLaw

LOWEST, _HIGHEST = math.log(1e-9), math.log(1e30)  # where we look for the threshold
_TOLERANCE = 1e-5  # of the threshold, between one grid and the next; the value gets ten times this


class Solution(NamedTuple):
    """The value of fishing hard above ``threshold``, on a grid."""

    threshold: float
    y: Array
    value: Array
    slope: Array
    #: Π - V', which is positive where more fishing would pay.
    gain: Array

    def curve(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(self.y, self.value, self.slope)


@dataclass(frozen=True)
class DiffusionModel:
    """The stock obeys dy = (g - ito_term - F) dt + σ dB and earns ΠF, for F from least to most."""

    growth: GrowthLaw
    catch: CatchFunction
    cost: float  # of a unit of effort
    exponent: float  # of the stock in the catch, as the stock runs out
    sigma: float
    ito_term: float
    rate: float
    least: float
    most: float

    def stock(self, y: Values) -> Values:
        """Return the stock, kept within the range where the law can be evaluated."""
        return self.growth.capacity * np.clip(np.exp(y), self.growth.resolution, 1e100)

    def drift(self, y: Values) -> Values:
        """Return the drift of an unfished stock. Beyond 1e12 δ, it is as good as infinite."""
        x = self.stock(y)
        g = self.growth.growth_at(x) / x
        if np.any(bad := np.isnan(g) | ((y > 1e-3) & (g > 0))):
            raise ValueError(
                "noise carries the stock above its capacity, where the growth law must be defined "
                f"and not positive; it fails at a stock of {np.min(np.where(bad, x, np.inf)):g}"
            )
        return np.clip(g, -1e12 * self.rate, 1e12 * self.rate) - self.ito_term

    def earnings(self, y: Values, taken: Values = 0.0) -> Values:
        """Return Π, the rent per unit of mortality, averaged from y down to y - taken."""
        costs, K = 0.0, self.growth.capacity
        if self.cost:  # below the least stock that its formula resolves, the catch is a power
            near = np.clip(y, math.log(max(self.catch.resolution, 1e-60)), 60)
            x = K * np.exp(near)
            costs = self.cost * x / self.catch.per_effort_at(x, 0.0)
            costs *= np.exp((1 - self.exponent) * (y - near))
            costs *= exprel((self.catch.elasticity_at(x) - 1) * taken)
        return np.exp(y) * exprel(-taken) - costs

    def evaluate(self, threshold: float, cells: int) -> Solution:
        """Solve δV = ΠF + (g - F)V' + σ²V''/2 for the policy with this threshold.

        V is the integral of V' by the trapezium rule. The equation is averaged over each cell with
        weights that lean upwind as the drift outweighs the noise, which is stable and of second
        order for every σ. We measure δV from Πg at the threshold, and V' from Π (or, below the
        threshold, from Π there). That spares us cancellation when σ is tiny or F is huge.
        """
        # The grid is finest at the threshold. Its margins widen with ``cells``, and are dropped.
        t = np.linspace(0, 1, cells + 1)
        width = min((8 + 4 * self.sigma / self.rate**0.5) * (cells / 1000) ** 0.5, 150)
        inner, margin = t**4 + 1e-6 * t, width * t[5::5]
        below = max(threshold + math.log(1e6), 1) * inner
        above = (math.log(10) - min(threshold, 0)) * inner
        y = threshold + np.r_[-below[-1] - margin[::-1], -below[:0:-1], above, above[-1] + margin]
        h, middle, kept = np.diff(y), len(y) // 2, slice(len(margin), -len(margin))

        g, n = self.drift(y), self.earnings(y)
        base = np.where(y < threshold, n[middle], n)
        income = g * base - g[middle] * n[middle] + self.least * (n - base)
        F = np.where(y[:-1] < threshold, self.least, self.most)
        left, right = g[:-1] - F, g[1:] - F
        # A trace of noise, too small to show in the answer, keeps σ = 0 from being singular.
        spread = np.maximum(max(self.sigma**2 / 2, 1e-11 * self.rate) / h, 1e-6 * self.rate)
        peclet = (left + right) / (2 * spread)
        lean = np.where(abs(peclet) < 1e-4, peclet / 12, 0.5 / np.tanh(peclet / 2) - 1 / peclet)
        back, ahead = 0.5 - lean, 0.5 + lean

        # Inside a cell δV is `level`, and across it δV gains `rise`. Each is linear in s, the
        # excess of V' over its base; the rows are the terms in s behind, in s ahead, and in 1.
        inflow = back * income[:-1] + ahead * income[1:] + spread * np.diff(base)
        level = np.array([back * left - spread, ahead * right + spread, inflow])
        rise = self.rate * h / 2 * np.array([h**0, h**0, base[:-1] + base[1:]])
        start, end = level - ahead * rise, level + back * rise

        # Each cell must start where the last one ended. At the edges, V' is 0 and Π.
        rows = end[0, :-1], end[1, :-1] - start[0, 1:], -start[1, 1:], start[2, 1:] - end[2, :-1]
        s = _tridiagonal(rows, first=float(-base[0]))
        if not np.isfinite(s).all():
            raise ConvergenceError("the value is too large to compute")
        terms = np.array([s[:-1], s[1:], h**0])
        steps = (rise * terms).sum(axis=0)
        value = np.r_[-steps[:middle][::-1].cumsum()[::-1], 0, steps[middle:].cumsum()]
        value += end[:, middle - 1] @ terms[:, middle - 1] + g[middle] * n[middle]
        value /= self.rate
        return Solution(threshold, y[kept], value[kept], (s + base)[kept], (n - base - s)[kept])

    def best_threshold(self, start: float, step: float, cells: int) -> Solution:
        """Move the threshold uphill from ``start``, until nothing is gained by moving it."""
        solution = cache(lambda y: self.evaluate(y, cells))

        def gain(y: float) -> float:
            return float(solution(y).gain[cells])

        way = -1 if gain(start) > 0 else 1
        while way * gain(end := max(start + way * step, LOWEST)) < 0:
            if end == LOWEST:
                return solution(end)
            if end > _HIGHEST:
                raise ValueError(
                    "no threshold is best, because it pays to wait at every stock: sigma is so "
                    "large, or min_mortality so costly, that the value has no bound"
                )
            start, step = end, min(4 * step, 2)
        return solution(find_root(gain, start, end, xtol=1e-9))

    def refine(self, rough: Solution) -> tuple[Solution, bool]:
        """Refine and widen the grid until the answer stops changing; say whether it did."""
        old = self.best_threshold(rough.threshold, 1e-3, 600)
        for cells in (1200, 2400, 4800, 9600, 19200):
            new = self.best_threshold(old.threshold, _TOLERANCE, cells)
            curve = new.curve()
            scale = abs(old.value) + abs(curve(max(new.threshold, 0))) + 1e-5
            change = np.max(abs(curve(old.y) - old.value) / scale)
            if max(move := abs(new.threshold - old.threshold), change / 10) < _TOLERANCE:
                return new, True
            old = new
        if move > 1e-3:
            raise ConvergenceError(
                "the threshold does not settle as the grid grows; the value may be infinite"
            )
        return new, False

    def violations(self, solution: Solution) -> Array:
        """Return the y at which the other mortality would do better."""
        threshold, y, value, _, gain = solution
        F = np.where(y > threshold, self.most, self.least)
        loss = np.sign(threshold - y) * gain * (1 + abs(self.drift(y) - F) / self.rate)
        wrong: Array = y[(loss > 1e-5 * (abs(value) + np.exp(y))) & (y > LOWEST)]
        return wrong

    def solve(self, guess: float) -> tuple[Solution, bool]:
        """Return the threshold policy that satisfies the HJB equation at every stock."""
        tried: dict[float, Array] = {}
        for start in (guess, *np.log(np.linspace(1, 0.1, 10)), -3, -5, -10, LOWEST):
            rough = self.best_threshold(max(start, LOWEST), 0.05, 125)
            if all(abs(rough.threshold - other) > 1e-4 for other in tried):
                solution, converged = self.refine(rough)
                tried[rough.threshold] = self.violations(solution)
                if not tried[rough.threshold].size:
                    return solution, converged
        best, wrong = next(iter(tried.items()))
        raise ValueError(
            f"the best policy is not a single threshold: with one at {self.stock(best):.4g}, it "
            f"would pay to switch again near {self.stock(np.median(wrong)):.4g}. This happens when "
            "the net rent has several peaks, as under depensation"
        )


def _tridiagonal(rows: tuple[Array, ...], first: float) -> Array:
    """Solve a s[i-1] + b s[i] + c s[i+1] = d, where s starts at ``first`` and ends at 0.

    An exchange of rows would bring down the rounding errors of the very largest stocks. The pivots
    depend on a and c only through their products, so we ask LAPACK for those of a matrix with the
    same products and a tiny a, in which it exchanges nothing.
    """
    a, b, c, d = rows
    tiny = np.full(len(b) - 1, 2.0**-300)
    _, pivots, _, fill, order, _ = dgttrf(tiny, b, a[1:] * c[:-1] / tiny)
    known = np.concatenate([[d[0] - a[0] * first], d[1:]])
    inside, _ = dgttrs(a[1:] / pivots[:-1], pivots, c[:-1], fill, order, known)
    return np.concatenate([[first], inside, [0.0]])
