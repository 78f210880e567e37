"""A game in which the reader manages a random stock, and is scored against the best policy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.checks import Values, finite, positive
from .._core.results import Result
from ._model import ReedModel
from ._policy import find_policy


@dataclass(frozen=True, repr=False)
class Score(Result):
    """How a `Game` stands. Each side is credited with the value of the stock that it leaves.

    >>> terms = dict(sigma=0, interest_rate=0.05, break_even_stock=15)
    >>> game = Game(be.Ricker(0.8, 100), stock=100, **terms)
    >>> score = game.fish(70).score()
    >>> round(score.optimal - score.yours, 1), round(score.expected_loss, 1)  # equal without noise
    (3.7, 3.7)
    """

    #: The present value of the player's rents and remaining stock.
    yours: float
    #: The same for the optimal policy, on the same shocks. A lucky player can beat it.
    optimal: float
    #: The present value that the player's choices gave up, judged before each shock was known.
    expected_loss: float


class Game:
    """Manage a stock year by year, beside the optimal policy on the same shocks.

    Call `fish` once for each of the ``years``, and `score` at any time. The same ``seed`` gives
    the shocks of `simulate` with one path.

    >>> game = be.escapement.Game(
    ...     be.Ricker(a=0.8, K=100), sigma=0, interest_rate=0.05, break_even_stock=15, stock=100
    ... )
    >>> game.fish(70)
    Year 0: you caught 70, left 30 and earned 51.94.
    Year 1: the stock is 52.52. What will you catch?
    >>> round(game.score().expected_loss, 1)
    3.7
    """

    def __init__(
        self,
        recruitment: Callable[[Values], Values],
        *,
        stock: float,
        sigma: float,
        interest_rate: float,
        break_even_stock: float,
        years: int = 10,
        seed: int = 0,
    ) -> None:
        self._model = ReedModel(recruitment, sigma, interest_rate, break_even_stock)
        self._shocks = self._model.shocks(years, 1, seed)
        # These two hold the player's number and then the optimal policy's.
        self._stocks, self._earned = np.full(2, positive("stock", stock)), np.zeros(2)
        self._best = find_policy(self._model)
        self._year, self._loss, self._news = 0, 0.0, ""

    @property
    def stock(self) -> float:
        """The stock now, before this year's fishing."""
        return float(self._stocks[0])

    @property
    def over(self) -> bool:
        """Whether every year has been played."""
        return self._year == len(self._shocks)

    def fish(self, catch: float) -> "Game":
        """Take this year's catch and go on to the next. An impossible catch changes nothing.

        >>> terms = dict(sigma=0, interest_rate=0.05, break_even_stock=15)
        >>> game = Game(be.Ricker(0.8, 100), stock=100, **terms)
        >>> round(game.fish(50).stock, 2)
        74.59
        """
        if self.over:
            raise ValueError("the game is over: ask for its score(), or start a new Game")
        model, best, x = self._model, self._best, self._stocks
        catches, rents = model.fish(x, np.array([finite("catch", catch), best.harvest(x[1])]))
        recruits, rho = model.recruits(x - catches), 1 / (1 + model.interest_rate)
        shocks, weights = model.quadrature
        prospect = rents[0] + rho * weights @ best.value_at(shocks * recruits[0])
        self._loss += rho**self._year * max(best.value_at(x[0]) - prospect, 0)
        self._earned += rho**self._year * rents
        self._news = (
            f"Year {self._year}: you caught {catch:.4g}, left {x[0] - catch:.4g} "
            f"and earned {rents[0]:.4g}.\n"
        )
        self._stocks = self._shocks[self._year] * recruits
        self._year += 1
        return self

    def score(self) -> Score:
        """Return the score so far.

        >>> terms = dict(sigma=0, interest_rate=0.05, break_even_stock=15)
        >>> game = Game(be.Ricker(0.8, 100), stock=100, **terms)
        >>> game.score().expected_loss
        0.0
        """
        left = self._best.value_at(self._stocks) * (1 + self._model.interest_rate) ** -self._year
        yours, optimal = (self._earned + left).tolist()
        return Score(yours, optimal, float(self._loss))

    def __repr__(self) -> str:
        prompt = "The game is over: ask for its score()." if self.over else "What will you catch?"
        return f"{self._news}Year {self._year}: the stock is {self.stock:.4g}. {prompt}"
