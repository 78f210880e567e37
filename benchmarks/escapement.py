"""The escapement solver, against policy iteration in QuantEcon's DiscreteDP."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

import bioecon as be
from bioecon._core.checks import Array
from bioecon.escapement._model import ReedModel
from bioecon.escapement._solver import discretise

from ._timing import milliseconds

_CURVE, _INTEREST, _BREAK_EVEN = be.Ricker(0.8, 100), 0.05, 15.0


def _ours(sigma: float, points: int) -> be.escapement.Policy:
    return be.escapement.optimal_policy(
        _CURVE, sigma=sigma, interest_rate=_INTEREST, break_even_stock=_BREAK_EVEN, points=points
    )


def _theirs(sigma: float, points: int, split: bool = False) -> tuple[Array, Array]:
    """Return the policy and the value of our discretised model, by DiscreteDP.

    There is a state-action pair for each escapement that is no larger than the stock, already
    sorted, and the transitions are sparse with no repeated or zero entries. To ``split`` is to
    make fishing and spawning separate periods: twice the states, but one entry for each pair.
    """
    model, rho = ReedModel(_CURVE, sigma, _INTEREST, _BREAK_EVEN), 1 / (1 + _INTEREST)
    grid = discretise(model, points)
    chances = sparse.csr_matrix(grid.moves / rho)
    chances.sum_duplicates()
    chances.eliminate_zeros()
    states, actions = np.tril_indices(points)
    rewards = grid.net_rent[actions]
    if split:
        pairs, each = len(states), np.arange(points)
        fishing = sparse.csr_matrix((np.ones(pairs), points + actions, np.arange(pairs + 1)))
        chances.resize(points, 2 * points)
        rewards, moves = np.append(rewards, 0 * each), sparse.vstack([fishing, chances], "csr")
        states, actions, rho = np.append(states, points + each), np.append(actions, each), rho**0.5
    else:
        moves = chances[actions]
    answer: Any = DiscreteDP(rewards, moves, rho, states, actions).solve("policy_iteration")
    return grid.stock[answer.sigma[:points]], answer.v[:points] + model.liquidation(grid.stock)


def run() -> Iterator[str]:
    """Yield a line for each level of noise at 1,000 states, and one for each larger grid."""
    for sigma in (0.2, 0.6):
        jobs = [partial(_theirs, sigma, 1000, split) for split in (False, True)]
        best = _ours(sigma, 1000)
        for policy, value in (job() for job in jobs):  # this also warms up numba
            if (policy != best.policy).any() or not np.allclose(value, best.value, rtol=1e-7):
                raise RuntimeError("the two solvers disagree")
        ours, theirs, split = milliseconds(partial(_ours, sigma, 1000), *jobs, laps=5)
        yield (
            f"sigma {sigma}, 1,000 states, CPU time: {ours:.1f} ms against {theirs:.0f} ms for "
            f"DiscreteDP, {theirs / ours:.0f} times as fast; target 30, aim 100 "
            f"({split:.0f} ms and {split / ours:.0f} times with the year split in two)"
        )
    for points in (1_000, 10_000, 100_000):
        (ours,) = milliseconds(partial(_ours, 0.2, points), laps=5)
        tracemalloc.start()
        _ours(0.2, points)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield (
            f"{points:,} states: {ours:.1f} ms and {peak / 1e6:.1f} MB, or "
            f"{1e3 * ours / points:.1f} microseconds and {peak / points:.0f} bytes a state"
        )
