"""Clark's equilibrium, and the outcome of any thresholds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, non_negative, positive, time_grid
from .._core.curves import Curves
from .._core.results import Result
from ..control._approach import sample, split_times, start_times
from ..control._arcs import Owner
from ..fishery import Fishery
from ..growth import GrowthLaw
from ._nash import LeaderProblem
from ._race import Race, with_ties


@dataclass(frozen=True, repr=False, eq=False)
class Outcome(Curves):
    """The course of a game. The time of a switch appears twice, with the old and new efforts.

    >>> rules = dict(thresholds=[40, 50], discount_rates=0.1, max_efforts=75)
    >>> round(play([fishery, fishery], stock=100, **rules).final_stock, 6)
    40.0
    """

    #: Each player's rent, discounted to time 0 at its own rate.
    present_values: Array
    #: The stock in the long run.
    final_stock: float
    #: The times, from 0.
    time: Array = field(repr=False)
    #: The stock at each time.
    stock: Array = field(repr=False)
    #: The efforts, with a row for each player and a column for each time.
    efforts: Array = field(repr=False)
    #: The harvests per unit of time, likewise.
    harvests: Array = field(repr=False)
    #: The rents per unit of time, likewise, not discounted.
    rents: Array = field(repr=False)
    _columns, _rows = "time stock efforts harvests rents", "player"


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Result):
    """Clark's equilibrium: the players' rules, and where they lead.

    >>> rival = be.Fishery(fishery.growth, fishery.catch, price=10, cost=3)
    >>> game = nash([fishery, rival], discount_rates=0.1)
    >>> print(round(game.stock, 6), game.rents.round(2))
    30.0 [52.5  0. ]
    """

    #: The stock in the long run.
    stock: float
    #: The stock above which each player fishes flat out, and below which it does not fish.
    thresholds: Array
    #: Each player's effort in the long run.
    efforts: Array
    #: Each player's harvest per unit of time in the long run.
    harvests: Array
    #: Each player's rent per unit of time in the long run.
    rents: Array
    #: Each player's present value; ``None`` without ``max_efforts``.
    present_values: Array | None
    #: The way to the long run; ``None`` without ``max_efforts``.
    path: Outcome | None = field(repr=False)


@np.errstate(all="ignore")
def nash(
    fisheries: Sequence[Fishery],
    *,
    stock: float | None = None,
    discount_rates: ArrayLike,
    max_efforts: ArrayLike | None = None,
    duration: float | None = None,
    points: int = 201,
) -> Equilibrium:
    r"""Return Clark's feedback Nash equilibrium. The game may have others.

    The leader is the player with the lowest break-even stock, :math:`x_1^\infty`. It fishes flat
    out above :math:`\min(x_1^*, x_2^\infty)` and holds the stock there; the others fish flat out
    whenever it pays. If its net rent has several peaks up to :math:`x_2^\infty`, it aims for the
    one that is worth most from ``stock``. Players who tie for the lead earn nothing in the long
    run, and share the catch as in `play`, or equally without ``max_efforts``.

    Without ``max_efforts`` the fleets are unlimited, the sea starts full, and a discount rate may
    be zero. With them, the path from ``stock`` (by default the capacity) is found as in `play`. It
    is enough that each fleet alone can take more than the growth at every stock above its
    threshold. Smaller fleets are refused if together they cannot bring the stock down, or if at
    some stock a player would gain by holding it there with the growth that the others leave.

    >>> rival = be.Fishery(fishery.growth, fishery.catch, price=10, cost=3)
    >>> game = nash([fishery, rival], discount_rates=[0.1, 0.1], max_efforts=[75, 75], stock=30)
    >>> game.stock, game.rents.round(2).tolist(), game.present_values.round(2).tolist()
    (30.0, [52.5, 0.0], [525.0, 0.0])
    """
    game = _game(fisheries, discount_rates, 1 if max_efforts is None else max_efforts)
    problem, path = LeaderProblem(game), None
    if max_efforts is None:
        if stock is not None or duration is not None:
            raise ValueError("a path needs max_efforts: give them, or leave out stock and duration")
        thresholds, rest, efforts = problem.unlimited()
    else:
        start = game.growth.capacity if stock is None else non_negative("stock", stock)
        _check_discounting(game)
        problem.check()
        thresholds = problem.best_thresholds(start)
        path, efforts = _outcome(game, thresholds, start, duration, points)
        rest = path.final_stock
        efforts = efforts * (game.growth(rest) > 0)  # nothing is left to fish
    harvests, rents = game.flows(np.float64(rest), efforts)
    rents = np.where((game.break_even < rest) | (rest == 0), rents, 0.0)
    values = path.present_values if path else None
    return Equilibrium(rest, thresholds, efforts, harvests, rents, values, path)


@np.errstate(all="ignore")
def play(
    fisheries: Sequence[Fishery],
    *,
    stock: float,
    thresholds: ArrayLike,
    discount_rates: ArrayLike,
    max_efforts: ArrayLike,
    duration: float | None = None,
    points: int = 201,
) -> Outcome:
    r"""Follow ``stock`` when each player fishes flat out above its threshold, and not below it.

    The stock obeys :math:`\dot x = G(x) - \sum_j h_j(x, E_j)`.

    At its threshold a player takes what growth the others leave, as far as it can. Players with
    the same threshold use the same fraction of their fleets, except that those who make no profit
    there give way to those who do. A player whose threshold is infinite never fishes.

    The path is reported at about ``points`` times up to ``duration``, which by default is long
    enough to show the approach. Neither affects the present values. Wherever a number is needed
    for each player, one number will do for all.

    >>> rules = {"thresholds": [40, 50], "discount_rates": 0.1, "max_efforts": 75}
    >>> play([fishery, fishery], stock=40, **rules).present_values.round(2).tolist()
    [750.0, 0.0]
    """
    game = _game(fisheries, discount_rates, max_efforts)
    _check_discounting(game)
    levels = _each("thresholds", thresholds, len(game.players), _threshold)
    return _outcome(game, with_ties(levels), non_negative("stock", stock), duration, points)[0]


def _game(fisheries: Sequence[Fishery], discount_rates: ArrayLike, max_efforts: ArrayLike) -> Race:
    listed = isinstance(fisheries, Sequence) and all(isinstance(f, Fishery) for f in fisheries)
    if not (listed and fisheries):
        raise ValueError(f"fisheries must be a list with a Fishery for each player: {fisheries!r}")
    if not all(_same_law(fishery.growth, fisheries[0].growth) for fishery in fisheries):
        raise ValueError("fisheries must all have the same growth law, since they share one stock")
    rates = _each("discount_rates", discount_rates, len(fisheries), non_negative).tolist()
    players = [Owner(*pair) for pair in zip(fisheries, rates, strict=True)]
    return Race(players, _each("max_efforts", max_efforts, len(fisheries), positive))


def _check_discounting(game: Race) -> None:
    if not game.rates.all():
        raise ValueError(
            "discount_rates must be positive for a path, or its present values may be infinite; "
            "nash without max_efforts gives the long run without discounting"
        )


def _same_law(one: GrowthLaw, other: GrowthLaw) -> bool:
    """Return whether two laws give the same growth but for rounding, however they are written."""
    if one == other or not math.isclose(one.capacity, other.capacity, rel_tol=1e-12):
        return one == other
    x = one.capacity * np.linspace(0, 0.999, 1000)
    return np.allclose(one(x), other(x), rtol=1e-9, atol=1e-12 * one(x).max())


def _each(name: str, values: ArrayLike, count: int, check: Callable[[str, object], float]) -> Array:
    given = np.asarray(values, dtype=object)
    if given.shape not in [(), (count,)]:
        raise ValueError(f"{name} must be one number, or one for each of the {count} players")
    return np.array([check(name, value) for value in np.broadcast_to(given, count)])


def _threshold(name: str, value: object) -> float:
    return math.inf if value == math.inf else non_negative(name, value)


def _outcome(
    game: Race, thresholds: Array, stock: float, duration: float | None, points: int
) -> tuple[Outcome, Array]:
    """Return the outcome, and the efforts in the long run."""
    legs = game.legs(stock, thresholds)
    starts = start_times(plan := [(leg.arcs[0], leg.arcs[0].length) for leg in legs])
    end = 3 * starts[-1] or 3 / game.rates.min() if duration is None else duration
    times = split_times(time_grid(end, points), starts)
    t, x, efforts = sample(plan, times, [leg.efforts for leg in legs])
    path = (t, x, efforts, *game.flows(x, efforts))
    return Outcome(game.values(legs), legs[-1].arcs[0].end, *path), legs[-1].efforts
