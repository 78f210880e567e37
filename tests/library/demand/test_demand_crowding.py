"""Yearly demand when x + G(x) falls, against dynamic programming and direct optimisation."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

import bioecon as be
from bioecon.demand import optimal_path, steady_state

#: A law, a stock, the catch that sates demand, and an interest rate. The choke price is 1.
CASES = {
    "from below": (be.Logistic(1.2, 1), 0.3, 0.5, 0.1),
    "closed at first": (be.Logistic(2.5, 1), 0.001, 1, 0.1),
    "crowded": (be.Logistic(1.8, 1), 1.2, 0.7, 0.1),
    "crowded, then closed": (be.Logistic(2, 1), 1.49, 0.7, 0.1),
    "crowded, then sated in the end": (be.Logistic(2, 1), 1.4, 0.3, 0.1),
    "crowded, then emptied": (be.Logistic(1.5, 1), 1.2, 0.7, 2),
    "crowded at a low r": (be.Logistic(0.5, 1), 2.5, 0.2, 0.1),
    "sated and chaotic": (be.Logistic(2.9, 1), 0.3, 0.02, 0.1),
    "thinned": (be.Logistic(3.5, 1), 0.64, 0.2, 0.1),
    "thinned in good time": (be.Logistic(4, 1), 0.21, 0.2, 0.1),
    "spared": (be.Logistic(4, 1), 0.26, 0.2, 0.1),
    "left to collapse": (be.Logistic(4, 1), 0.6, 0.01, 0.1),
    "Gompertz": (be.Gompertz(3.5, 1), 0.5, 0.2, 0.2),
    "skewed": (be.GeneralizedLogistic(0.8, 1, 1, 12, 1), 0.5, 0.05, 0.1),
    "restocked and crowded": (be.Bertalanffy(0, 2, 1, 1), 1.55, 1.5, 0.1),
    "restocked, with F falling throughout": (be.Bertalanffy(0, 1, 1.5, 1.5), 0.8, 2, 0.1),
    "restocked from nothing": (be.CustomGrowth(lambda x: (0.1 + 2 * x) * (1 - x), 1), 0, 1, 0.1),
    "restocked after a crash": (
        be.CustomGrowth(lambda x: (0.1 + 2 * x) * (1 - x), 1),
        1.47,
        1,
        0.1,
    ),
}


def solved(law, stock, appetite, rate, duration=300):
    market = {"choke_price": 1, "slope": 1 / appetite, "interest_rate": rate}
    return optimal_path(law, stock=stock, duration=duration, **market)


def grown(law, x):
    return np.maximum(x + law(x), 0)


def benefit(harvest, appetite):
    return harvest - harvest**2 / (2 * appetite)


def best_on_a_grid(law, start, appetite, rate):
    """Return the most that can be earned if every later stock is on a grid, by Howard's method."""
    top = grown(law, np.linspace(0, max(start, 1), 999)).max()
    stocks = np.r_[np.linspace(0, top, 700), np.geomspace(1e-4, top, 100)]
    catches = grown(law, np.r_[stocks, start])[:, None] - stocks
    payoffs = np.where(catches >= 0, benefit(catches, appetite), -np.inf)
    value = np.zeros(len(payoffs))
    for _ in range(12):
        choice = (payoffs + value[:-1] / (1 + rate)).argmax(axis=1)
        earned = payoffs[range(len(payoffs)), choice]
        for _ in range(300):
            value = earned + value[choice] / (1 + rate)
    return value[-1]


def check_that_no_path_earns_more(law, start, appetite, rate):
    path = solved(law, start, appetite, rate)
    assert path.stock[0] == start and path.harvest.min() >= 0 and path.stock.min() >= 0
    assert path.stock[1:] == approx((grown(law, path.stock) - path.harvest)[:-1], abs=1e-8)
    earned = benefit(path.harvest, appetite) @ (1 + rate) ** -path.time
    assert path.present_value == approx(earned, rel=1e-8)
    assert earned >= best_on_a_grid(law, start, appetite, rate) - 1e-9
    return path


@pytest.mark.parametrize("case", CASES)
def test_no_path_earns_more_whether_far_or_near(case):
    law, start, appetite, rate = CASES[case]
    path = check_that_no_path_earns_more(*CASES[case])

    def catches(x):
        stocks = np.r_[start, x, path.stock[9]]
        return grown(law, stocks[:-1]) - stocks[1:]

    direct = minimize(
        lambda x: -benefit(catches(x), appetite) @ (1 + rate) ** -np.arange(9.0),
        path.stock[1:9] * 0.999,
        method="SLSQP",
        jac="3-point",
        bounds=[(0, 2)] * 8,
        constraints={"type": "ineq", "fun": catches},
        options={"ftol": 1e-14},
    )
    assert path.stock[1:9] == approx(direct.x, abs=2e-6)


@pytest.mark.parametrize("seed", range(20))
def test_random_problems(seed):
    random = np.random.default_rng(seed)
    law = (be.Logistic, be.Gompertz)[seed % 2](random.uniform(1, 5), 1)
    appetite = law(0.5) * 10 ** random.uniform(-1.5, 0.3)
    check_that_no_path_earns_more(law, random.uniform(0, 1.3), appetite, random.uniform(0.08, 0.5))


@pytest.mark.parametrize("case", CASES)
def test_the_shadow_price_is_the_slope_of_the_present_value(case):
    law, start, *market = CASES[case]
    stocks = start * (1 - 1e-5), start * (1 + 1e-5) or 1e-7
    low, high = (solved(law, x, *market, duration=1).present_value for x in stocks)
    slope = (high - low) / (stocks[1] - stocks[0])
    assert solved(*CASES[case]).shadow_price[0] == approx(slope, rel=1e-4, abs=1e-6)


def test_thinning_sparing_and_collapse():
    thinned, spared = solved(*CASES["thinned"]), solved(*CASES["spared"])
    assert thinned.price[0] < 0 < spared.price[0] and thinned.extinction_time is None
    lost = solved(*CASES["left to collapse"])
    assert (lost.extinction_time, lost.present_value) == approx((2, 0.005))
    doomed = solved(be.Logistic(2, 1), 1.6, 1, 0.1)
    assert (doomed.extinction_time, doomed.present_value, doomed.harvest.max()) == (1, 0, 0)


def test_a_path_from_the_sated_steady_state_stays_there():
    law = be.Logistic(3.5, 1)
    state = steady_state(law, choke_price=1, slope=5, interest_rate=0.1)
    assert solved(law, state.stock, 0.2, 0.1).stock == approx(0.5 - (0.25 - 0.2 / 3.5) ** 0.5)


@pytest.mark.parametrize("K", [1e-5, 1e11])
@pytest.mark.parametrize("case", ["crowded", "thinned in good time", "spared"])
def test_answers_do_not_depend_on_the_units(case, K):
    law, start, appetite, rate = CASES[case]
    path = solved(be.Logistic(law.r, K), start * K, appetite * K, rate)
    assert pickle.loads(pickle.dumps(path)).stock / K == approx(
        solved(*CASES[case]).stock, abs=1e-6
    )


@pytest.mark.parametrize("name", ["discount_rate", "interest_rate"])
@pytest.mark.parametrize("inflow", [0.1, 2])
def test_an_empty_sea_that_is_replenished_agrees_with_its_neighbours(name, inflow):
    law = be.CustomGrowth(lambda x: (inflow + 0.5 * x) * (1 - x), 1)
    market = {"choke_price": 1, "slope": 1, "duration": 5, name: 0.1}
    empty, near = (optimal_path(law, stock=x, **market) for x in (0, 1e-12))
    for field in ("stock", "harvest", "shadow_price", "present_value"):
        assert getattr(empty, field) == approx(getattr(near, field), abs=1e-5)


def test_a_steady_stock_too_small_for_a_float_keeps_its_shadow_price():
    state = steady_state(be.Gompertz(1e-3, 1), choke_price=3, slope=1, interest_rate=1)
    assert state.shadow_price == approx(6)  # (1 + i) a
