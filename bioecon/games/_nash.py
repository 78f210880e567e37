"""Find Clark's thresholds, and check that the fleets are large enough to make them best replies.

Callers turn numpy's warnings off.
"""

import math

import numpy as np

from .._core.checks import Array
from .._core.integration import integrate
from .._core.roots import stock_grid
from ..fishery import _targets
from ._race import Race


class LeaderProblem:
    """A game seen by the leader, who has the stock to itself up to a ceiling."""

    def __init__(self, game: Race) -> None:
        self.game, self.leader = game, int(np.argmin(game.break_even))
        self.floor, self.ceiling = np.sort(np.append(game.break_even, math.inf))[:2].tolist()
        self.owner = game.players[self.leader]
        fishery, growth = self.owner.fishery, game.growth
        terms = fishery, self.owner.discount_rate
        peaks = [x for x in _targets.golden_rule(*terms) if self.floor < x < self.ceiling]
        if self.ceiling < growth.capacity and not _targets.falling(
            *terms, np.float64(self.ceiling)
        ):
            peaks.append(self.ceiling)
        x = _targets.grid(fishery)
        x = x[(self.floor < x) & (x < max(peaks, default=0) * (1 - 1e-6))]
        #: The peaks of the leader's net rent up to the ceiling, from the highest stock down.
        self.targets = peaks[::-1]
        if not peaks or _targets.falling(*terms, x).any():
            self.targets.append(self.floor)

    def thresholds(self, target: float) -> Array:
        """Return the break-even stocks, with the leader's replaced by a target."""
        return np.where(
            np.arange(len(self.game.rates)) == self.leader, target, self.game.break_even
        )

    def unlimited(self) -> tuple[Array, float, Array]:
        """Return the thresholds, long-run stock and efforts of unlimited fleets in a full sea."""
        game, fishery, K = self.game, self.owner.fishery, self.game.growth.capacity

        def worth(x: float) -> float:
            sale = _targets.liquidation_value(fishery, x, K)
            rent = self.owner.sustained_rent(np.float64(x)) if x > self.floor else 0.0
            return float(rent + self.owner.discount_rate * sale)

        target = max(self.targets, key=worth) if self.targets[1:] else self.targets[0]
        x = np.float64(min(target, K))
        if game.growth.growth_at(x) < 0:  # the stock slides on down after the fleets have left
            stock = _targets.unfished_limit(game.growth, x)
            return self.thresholds(target), stock, np.zeros_like(game.rates)
        takers = game.break_even == self.floor
        shares = zip(game.players, takers / takers.sum() * game.growth.growth_at(x), strict=True)
        efforts = np.array([player.fishery.catch.effort_at(x, h) for player, h in shares])
        if np.isinf(efforts).any():
            raise ValueError("no finite effort holds this stock: it is restocked, and cost is zero")
        return self.thresholds(target), float(x), efforts

    def best_thresholds(self, stock: float) -> Array:
        """Return the thresholds with the target that is worth most to the leader from a stock."""
        game, options = self.game, [self.thresholds(target) for target in self.targets]
        if not options[1:]:
            return options[0]
        return max(options, key=lambda option: game.values(game.legs(stock, option))[self.leader])

    def check(self) -> None:
        """Raise ``ValueError`` unless flat out is a best reply at all stocks above the target."""
        game, low, K = self.game, self.targets[-1], self.game.growth.capacity
        edges = np.outer(np.append(game.break_even, low), [1 - 1e-6, 1 + 1e-6]).ravel()
        x = np.unique(np.concatenate([stock_grid(game.growth), edges]))
        x = x[(max(low * (1 + 1e-7), 1e-12 * K) < x) & (x < K)]
        if (stalls := x[game.drift(x, game.bang_bang(x, self.thresholds(low))) >= 0]).size:
            raise ValueError(
                "max_efforts are too low for Clark's equilibrium: those who would fish at a stock "
                f"of {stalls[0]:.4g} cannot take its growth"
            )
        x = x[x > self.ceiling * (1 + 1e-7)]
        harvests = game.flows(x, game.bang_bang(x, game.break_even))[0]
        left = game.growth.growth_at(x) - (harvests.sum(axis=0) - harvests)
        margins = np.array([player.margin(x) for player in game.players])
        holding = np.maximum(margins, 0) * np.maximum(left, 0) / game.rates[:, None]
        if not holding.any():
            return
        gains = holding - self._race_values(x, scale=holding.max())
        player, at = np.unravel_index(np.argmax(gains - 1e-7 * holding), gains.shape)
        if gains[player, at] > 1e-7 * holding[player, at] + 1e-13 * holding.max():
            raise ValueError(
                f"max_efforts are too low for Clark's equilibrium: fisheries[{player}] would rather"
                f" hold the stock at {x[at]:.4g} than race such weak rivals"
            )

    def _race_values(self, x: Array, scale: float) -> Array:
        """Return the present values from rising stocks above the ceiling: δV = π + V′ ẋ."""
        game, thresholds = self.game, self.best_thresholds(x[0])

        def slope(log_stock: float, values: Array) -> Array:
            stock = np.exp(log_stock)
            efforts = game.bang_bang(stock, thresholds)
            gap = game.rates * values - game.flows(stock, efforts)[1] / scale
            return np.asarray(stock * gap / game.drift(stock, efforts))

        first, logs = game.values(game.legs(x[0], thresholds)) / scale, np.log(x)
        what = "the players' values"
        solution = integrate(what, slope, logs[[0, -1]], first, rtol=1e-9, atol=1e-14)
        return np.asarray(scale * solution.sol(logs))
