"""Reasons to doubt a fit, in words that say what to do next."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from .._core.checks import Array, ConvergenceError
from ..series._series import Series
from ._likelihood import EMPTY, FAR, HIGH, LOW, Likelihood

_WIDE = 10  # an interval whose ends differ by this factor settles nothing
_RISE, _REGAINED = 0.05, 0.2  # in logarithms, a recovery's least size and least share of the fall
_EXTREME, _SLIP = 5, math.log(1.5)  # an extreme residual's least size: in σ, and in itself
_ALIKE = 0.02  # independent indices do not keep their ratio as steady as this
_JUMP, _TENFOLD = math.log(4), math.log(10)  # a mistyped catch's least jump, and its usual one
_STRONG, _CHANCE = 0.5, 2  # an autocorrelation's least size: in itself, and in standard errors
_EXACT = 0.01  # residuals this small cannot mislead, however smooth they are
_REMEDY = (
    "Base no advice on this fit alone: report fit.interval('msy'), and look for earlier years, "
    "or a survey, that saw the stock both fall and recover."
)


def doubts(
    series: Series,
    model: Likelihood,
    point: Array,
    settled: bool,
    interval: Callable[[str], tuple[float, float]],
) -> list[str]:
    """Return a message for each thing that is wrong with the best fit, ``point``."""
    path = model.path(point)
    found = [*mistyped_catches(series), *_copies(series), *_extremes(series, model, path)]
    found += [*_runs(series, model, path), *_wrong_start(model, point)]
    if model.of_path(np.ones_like(path)) - model(point) < model.allowance(0.99):
        found.append(
            "The model fits the index little better than a flat line does, so the data cannot tell "
            "r from K: a huge stock that the catches never touched would look the same. If the "
            f"index does have a trend, try estimate_initial_stock=True. {_REMEDY}"
        )
    else:
        found += _weaknesses(model, path, settled, interval)
    at_bound = (point < LOW + 0.01) | (point > HIGH - 0.01)
    limits = {
        "K is over 1000 times the largest catch, so the catches explain none of the changes in the "
        "index. Ignore K and the MSY, and check that the catches are complete": point[1] > FAR,
        "The growth rate is at the limit of the search, where the yearly model oscillates, so it "
        "may be fitting noise. Plot the fitted stock against the index": point[0] > HIGH[0] - 0.05,
        "The first stock is at a limit of the search (0.01 K or 2 K). Check the first years of the "
        "index, or use estimate_initial_stock=False if fishing began then": at_bound[2],
        "The shape is at a limit of the search (0.01, which is nearly Gompertz's law, or 10). Fix "
        "it with shape=, and compare a few values": model.shape is None and at_bound[3],
        "The fitted stock is all but emptied by the catches, and the fit is held up only by having "
        "to survive them. Check the last catches, and find index values for those years": (
            path.min() < 2 * EMPTY
        ),
    }
    found += [f"{message}." for message, holds in limits.items() if holds]
    if model.count < 10:
        found.append(
            f"There are only {model.count} index values, so one odd year can decide the fit. "
            "Leave out each in turn and see how far the MSY moves."
        )
    return found


def mistyped_catches(series: Series) -> Iterator[str]:
    """Name the catches that are about ten times, or a tenth of, what their neighbours suggest."""
    logs = np.log(np.where(series.catch > 0, series.catch, np.nan))
    logs = np.pad(logs, 2, constant_values=np.nan)
    steps = abs(np.diff(logs))
    if len(steps := steps[~np.isnan(steps)]) < 4:
        return
    usual, odd = float(np.median(steps)), set[int]()  # a fishery that always leaps proves nothing
    for t, last in ((t, u) for u in range(len(series.year)) for t in (u - 1, u) if t >= 0):
        if not abs(logs[t + 2] - logs[last + 2]) < math.log(2):  # one catch, or two that are alike
            continue
        around = np.r_[logs[t : t + 3] - logs[t + 2], logs[last + 3 : last + 5] - logs[last + 2]]
        if np.isnan(around[1]) == np.isnan(around[3]):
            near, far = around[1], around[3]
            ends, steady = (near, far), abs(near - far) < math.log(3)
        else:  # at an end, or beside a closure, continue the line through the next two catches
            near, far = around[3:] if np.isnan(around[1]) else around[1::-1]
            ends = near, near + math.log(max(2 - math.exp(min(far - near, 1)), 0.1))
            steady = abs(near - far) < math.log(2 if near < 0 else 1.5)
        least = max(_JUMP, 5 * usual)
        high = max(ends) < -min(least, _JUMP + usual) and min(ends) < -least
        # Closures and opening years are small too, so a small catch must fit well at ten times.
        miss = max(min(ends) - _TENFOLD, _TENFOLD - max(ends))
        edge = np.isnan(around[1] + around[3])
        excused = (edge and t < last) or not series.catch[max(t - 1, 0) : last + 2].all()
        low = max(ends) > least and miss < (0.2 if edge else 0.35) + usual and not excused
        if steady and (high or low):
            odd |= {t, last}
    if named := ", ".join(f"{series.year[t]} ({series.catch[t]:g})" for t in sorted(odd)):
        yield (
            f"The catch of {named} is far out of line with the years beside it, as if "
            "mistyped tenfold, and the fit takes every catch as exact. Look for a slipped decimal, "
            "a change of unit or an unfinished year. If the catch is right, keep it."
        )


def _runs(series: Series, model: Likelihood, path: Array) -> Iterator[str]:
    """Correlate each residual with the next that was observed, across any gap."""
    for name, errors in zip(series.index, model.errors(path), strict=True):
        if errors.std() < _EXACT:
            continue
        squares = errors @ errors
        correlation = errors[1:] @ errors[:-1] / squares
        # Durbin and Watson's estimate allows for the two ends, which matter in a short series.
        smoothness = 1 - (np.diff(errors) ** 2).sum() / (2 * squares)
        if max(correlation, smoothness - 0.1) > max(_STRONG, _CHANCE / math.sqrt(len(errors))):
            yield (
                f"The residuals of {name!r} are strongly autocorrelated: they "
                "come in long runs of one sign. The fit takes them as independent, so the MSY may "
                "be far out and its interval too narrow. Plot them, and look for a change of gear "
                "or survey, missing catches, or a law or first stock that does not suit."
            )


def _copies(series: Series) -> Iterator[str]:
    for (one, a), (other, b) in itertools.combinations(series.index.items(), 2):
        gaps = np.log(a / b)[~np.isnan(a + b)]
        if len(gaps) >= 5 and gaps.std() < _ALIKE:
            yield (
                f"The indices {one!r} and {other!r} are almost exactly proportional. If one is "
                "derived from the other, the same evidence counts twice and the intervals are too "
                "narrow. Keep one of them, with index= in read_series."
            )


def _extremes(series: Series, model: Likelihood, path: Array) -> Iterator[str]:
    for name, seen, errors in zip(series.index, model.seen, model.errors(path), strict=True):
        sizes = abs(errors - np.median(errors))
        sigma = np.quantile(sizes, 0.8, method="lower") / 1.28  # which a few slips cannot inflate
        if (odd := sizes > max(_EXTREME * sigma, _SLIP)).any():
            years = ", ".join(map(str, series.year[seen][odd]))
            yield (
                f"The index {name!r} has an extreme residual in {years}, and one such year can "
                "decide the fit. Look for a slipped decimal or a change of unit. Correct the "
                "value, or leave it empty (NaN) and compare the MSYs."
            )


def _wrong_start(model: Likelihood, point: Array) -> Iterator[str]:
    if model.free_start:
        return
    freed = dataclasses.replace(model, free_start=True)
    rival = freed.better(point)
    if model(point) - freed(rival) > freed.allowance(0.99):
        yield (
            "The fit assumes that the stock was unfished in the first year, but a start at "
            f"{math.exp(rival[2]):.2g} K fits significantly better, so the MSY and its interval "
            "may be far out. Use estimate_initial_stock=True, or add the earlier catches."
        )


def _weaknesses(
    model: Likelihood, path: Array, settled: bool, interval: Callable[[str], tuple[float, float]]
) -> Iterator[str]:
    try:  # r changes its meaning with the shape, so a free shape would make it look loose
        loose = [(name, *interval(name)) for name in ("r" if model.shape else "msy", "K")]
    except ConvergenceError:
        loose, settled = [], False
    if not settled:
        yield (
            "The search did not settle, so a better fit may exist. Plot the fitted stock against "
            "the index, and try a fixed shape or fewer years."
        )
    if wide := [f"{name} from {a:.3g} to {b:.3g}" for name, a, b in loose if b > _WIDE * a]:
        allowed = " and ".join(wide).replace("inf", "infinity")
        yield f"The data cannot tell r from K: they allow {allowed}. {_REMEDY}"
    logs = np.log(path[min(s[0] for s in model.seen) : max(s[-1] for s in model.seen) + 1])
    rise, fall = max(logs - np.minimum.accumulate(logs)), max(np.maximum.accumulate(logs) - logs)
    if rise < max(_RISE, _REGAINED * fall):
        yield (
            "The series is a one-way decline: the fitted stock regains little or none of its fall, "
            "so a large, slow stock and a small, quick one differ only through the assumed law and "
            "starting stock. Fit another law, and with and without estimate_initial_stock, and "
            "compare the MSYs."
        )
