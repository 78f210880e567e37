"""`optimal_path` beside direct transcription with CasADi and IPOPT, at the same accuracy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import casadi
import numpy as np

import bioecon as be

from ._timing import milliseconds

R, K, Q, PRICE, COST, RATE, CAP = 0.5, 100, 0.01, 10, 1.5, 0.1, 75
ACCURACY = 1e-5


def _ours(stock: float) -> float:
    fishery = be.Fishery(be.Logistic(R, K), be.ProportionalCatch(Q), PRICE, COST)
    path = be.control.optimal_path(fishery, stock=stock, discount_rate=RATE, max_effort=CAP)
    return path.present_value


def _transcribed(stock: float, steps: int) -> float:
    """Multiple shooting on a grid that is finest at the start. The last stock is kept for ever."""
    x, effort, dt = (casadi.SX.sym(name) for name in ("x", "effort", "dt"))

    def change(t: casadi.SX, x: casadi.SX) -> casadi.SX:
        rent = (PRICE * Q * x - COST) * effort
        return casadi.vertcat(R * x * (1 - x / K) - Q * effort * x, casadi.exp(-RATE * t) * rent)

    k1 = change(0 * dt, x)
    k2 = change(dt / 2, x + dt / 2 * k1[0])
    k3 = change(dt / 2, x + dt / 2 * k2[0])
    k4 = change(dt, x + dt * k3[0])
    step = casadi.Function("step", [x, effort, dt], [dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)])
    times = 40 * np.linspace(0, 1, steps + 1) ** 2
    stocks, efforts = casadi.MX.sym("stocks", 1, steps), casadi.MX.sym("efforts", 1, steps)
    before = casadi.horzcat(stock, stocks[:-1])
    moves = step.map(steps)(before, efforts, np.diff(times)[None])
    last = stocks[-1]
    tail = (PRICE - COST / (Q * last)) * R * last * (1 - last / K) / RATE
    value = moves[1, :] @ np.exp(-RATE * times[:-1]) + np.exp(-RATE * times[-1]) * tail
    problem = {
        "x": casadi.horzcat(stocks, efforts),
        "f": -value,
        "g": before + moves[0, :] - stocks,
    }
    options: dict[str, Any] = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    answer = casadi.nlpsol("solver", "ipopt", problem, options)(
        x0=np.repeat([K / 2, CAP / 3], steps),
        lbx=np.repeat([1, 0], steps),
        ubx=np.repeat([K, CAP], steps),
        lbg=0,
        ubg=0,
    )
    return -float(answer["f"])


def run() -> Iterator[str]:
    """Yield a line for a start above the optimum, and one for a start below it."""
    for stock in (100, 10):
        ours = _ours(stock)
        # A coarse grid can be lucky, with a point on the switch. So ask that finer ones pass too.
        grids = range(200, 10, -10)
        steps = 10 + next(n for n in grids if abs(_transcribed(stock, n) / ours - 1) > ACCURACY)
        solvers = partial(_ours, stock), partial(_transcribed, stock, steps)
        fast, slow = milliseconds(*solvers, laps=7, calls=10)
        cold = milliseconds(*solvers, laps=31)
        yield (
            f"optimal_path from a stock of {stock}: {fast:.2f} ms, against {slow:.0f} "
            f"ms for CasADi with {steps} steps: {slow / fast:.1f} times as fast; target 20 "
            f"({cold[1] / cold[0]:.1f} times if they alternate call by call)"
        )
