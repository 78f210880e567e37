"""The two fits that need only a straight line, and the checks that every fit makes of a series."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, non_negative_array
from .._core.results import Result
from ..recruitment import Ricker
from ..series import Series
from ..series._series import with_gaps
from ._doubts import mistyped_catches


@dataclass(frozen=True, repr=False)
class EquilibriumFit(Result):
    """The line ``index = intercept + slope * effort``, and the peak of its yield curve.

    >>> fit = be.fit_equilibrium(be.Series([1, 2, 3], [9, 16, 21], {"cpue": [9, 8, 7]}))
    >>> round(fit.effort * (fit.intercept + fit.slope * fit.effort), 6), round(fit.msy, 6)
    (25.0, 25.0)
    """

    intercept: float
    slope: float
    msy: float
    #: The effort that takes ``msy``.
    effort: float


def fit_equilibrium(series: Series, *, index: str | None = None) -> EquilibriumFit:
    """Regress the catch per unit of effort on the effort, as if each year were a steady state.

    The line is :math:`h/E = qK - (q^2K/r)E`, and the effort is the catch over the index. This
    **overstates the MSY of a declining stock**. It is here for comparison with `fit_production`.

    >>> be.fit_equilibrium(be.Series([1, 2, 3], [9, 16, 21], {"cpue": [9, 8, 7]}))
    EquilibriumFit(intercept=10, slope=-1, msy=25, effort=5)
    """
    cpue = checked(series).index[one_index(series, index)]
    for message in mistyped_catches(series):
        warnings.warn(message, stacklevel=2)
    seen = ~np.isnan(cpue)
    intercept, slope = _falling_line(
        series.catch[seen] / cpue[seen], cpue[seen], "efforts", "the catch per unit of effort"
    )
    return EquilibriumFit(intercept, slope, -(intercept**2) / (4 * slope), -intercept / (2 * slope))


def fit_ricker(spawners: ArrayLike, recruits: ArrayLike) -> Ricker:
    r"""Fit Ricker's curve by least squares on :math:`\ln(\Gamma/e) = a - (a/K)\,e`.

    Pair each escapement :math:`e` with the recruits :math:`\Gamma` that it produced, in the same
    units. With normal errors in the logarithm, the curve gives the median recruits, not the mean.
    A pair with a gap (NaN, None or pandas's NA) is left out.

    >>> spawners = np.array([20, 60, 150])
    >>> curve = be.fit_ricker(spawners, be.Ricker(a=1.5, K=100)(spawners))
    >>> round(curve.a, 6), round(curve.K, 6)
    (1.5, 100.0)
    """
    x, y = with_gaps("spawners", spawners), with_gaps("recruits", recruits)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError("spawners and recruits must be two lists of the same length")
    if (paired := ~(np.isnan(x) | np.isnan(y))).sum() < 3:
        raise ValueError("the regression needs 3 or more years with both spawners and recruits")
    x, y = non_negative_array("spawners", x[paired]), non_negative_array("recruits", y[paired])
    if not (x.all() and y.all()):
        raise ValueError("spawners and recruits must be positive: leave out the years with a zero")
    a, slope = _falling_line(x, np.log(y / x), "numbers of spawners", "the recruits per spawner")
    if a <= 0:
        raise ValueError("recruits never replace spawners on this curve: are the units the same?")
    return Ricker(a, -a / slope)


def _falling_line(x: Array, y: Array, xs: str, ys: str) -> tuple[float, float]:
    if len(x) < 3 or np.ptp(x) <= 1e-9 * x.max():
        raise ValueError(f"the regression needs 3 or more years, with different {xs}")
    slope, intercept = np.polyfit(x / x.max(), y, 1)
    if slope >= -1e-12 * abs(intercept):
        raise ValueError(f"the data show no crowding: {ys} should be lower at greater {xs}")
    return float(intercept), float(slope / x.max())


def checked(series: Series) -> Series:
    if not isinstance(series, Series):
        raise ValueError(f"series must be a Series (see read_series), not {type(series).__name__}")
    if not series.catch.any():
        raise ValueError("series has no catch in any year, so nothing sets the size of the stock")
    return series


def one_index(series: Series, name: str | None) -> str:
    names = list(series.index)
    if name is None and len(names) == 1:
        return names[0]
    if name is None or name not in names:
        raise ValueError(f"index must name the catch per unit of effort, one of {names}")
    return name
