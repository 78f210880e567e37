"""The saddle path against closed forms, direct optimisation and perturbed policies."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import simpson, solve_ivp
from scipy.optimize import brentq, minimize

import bioecon as be
from bioecon.demand import optimal_path, steady_state

LOGISTIC = be.Logistic(0.7, 1)
RATES = ["discount_rate", "interest_rate"]
#: A law, a stock, the catch that sates demand, and a rate. The choke price is 1.
CASES = {
    "from above": (LOGISTIC, 1, 0.3, 0.2),
    "from above capacity": (LOGISTIC, 1.15, 0.3, 0.2),
    "from below": (LOGISTIC, 0.25, 0.3, 0.2),
    "closed at first": (LOGISTIC, 0.02, 0.4, 0.2),
    "sated in the end": (LOGISTIC, 0.05, 0.12, 0.2),
    "sated throughout": (LOGISTIC, 0.5, 0.12, 0.2),
    "just short of sating": (LOGISTIC, 0.38, 0.17, 0.3),
    "borderline": (LOGISTIC, 0.1, (0.7**2 - 0.2**2) / 2.8, 0.2),
    "extinction": (LOGISTIC, 0.8, 0.3, 0.9),
    "dwindling": (LOGISTIC, 0.8, 0.3, 0.7),
    "Gompertz": (be.Gompertz(0.4, 1), 0.01, 0.5, 0.2),
    "Bertalanffy": (be.Bertalanffy(2 / 3), 1, 0.3, 0.3),
    "restocked": (be.Bertalanffy(0, 2, 0.2, 0.2), 1, 0.5, 0.2),
    "custom": (be.CustomGrowth(lambda x: 0.2 * np.sin(np.pi * x), 1), 0.9, 0.4, 0.2),
}


def solved(case, name, **more):
    law, stock, appetite, rate = CASES[case]
    arguments = {"stock": stock, "duration": 20, name: rate, **more}
    return optimal_path(law, choke_price=1, slope=1 / appetite, **arguments)


def benefit(harvest, appetite):
    return harvest - harvest**2 / (2 * appetite)


def direct(case, step, weights, share):
    """Maximise over the stocks on a time grid. Growth is measured ``share`` into each step."""
    law, start, appetite, _ = CASES[case]
    n = len(weights) - 1
    before, after = np.eye(n + 1), np.eye(n + 1, k=1)
    after[-1, -1] = 1  # the last stock is held for ever
    within, change = (1 - share) * before + share * after, (after - before) / step

    def catches(x):
        return law(within @ np.r_[start, x]) - change @ np.r_[start, x]

    def jacobian(x):
        return (law.slope(within @ np.r_[start, x])[:, None] * within - change)[:, 1:]

    best = minimize(
        lambda x: -weights @ benefit(catches(x), appetite),
        np.full(n, min(start, 1.0)),
        jac=lambda x: -(weights * (1 - catches(x) / appetite)) @ jacobian(x),
        bounds=[(1e-12, 2)] * n,
        constraints={"type": "ineq", "fun": catches, "jac": jacobian},
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 1000},
    )
    return -best.fun, np.r_[start, best.x]


@pytest.mark.parametrize("case", CASES)
def test_the_annual_path_matches_direct_optimisation(case):
    rate = CASES[case][3]
    weights = (1 + rate) ** -np.arange(12 / np.log1p(rate))  # later years count for too little
    weights[-1] *= (1 + rate) / rate
    value, stock = direct(case, 1, weights, share=0)
    path = solved(case, "interest_rate")
    assert path.present_value == approx(value, rel=1e-8)
    assert path.stock[:10] == approx(stock[:10], abs=2e-5)


@pytest.mark.parametrize("case", CASES)
def test_the_continuous_path_matches_direct_optimisation(case):
    rate, times = CASES[case][3], np.linspace(0, 20, 101)
    weights = -np.diff(np.exp(-rate * times), append=0) / rate
    value, stock = direct(case, 0.2, weights, share=0.5)
    path = solved(case, "discount_rate", points=101)
    assert path.present_value == approx(value, rel=2e-3)  # the error of the grid
    assert path.stock[:40] == approx(stock[:40], abs=2e-3)


@pytest.mark.parametrize("case", CASES)
def test_the_continuous_path_is_feasible_and_earns_its_present_value(case):
    law, start, appetite, rate = CASES[case]
    path = solved(case, "discount_rate", duration=100, points=20_001)
    earned = simpson(np.exp(-rate * path.time) * benefit(path.harvest, appetite), x=path.time)
    assert earned == approx(path.present_value, rel=1e-5)
    change = simpson(law(path.stock) - path.harvest, x=path.time)
    assert change == approx(path.stock[-1] - start, abs=1e-5)
    assert path.price == approx(np.minimum(path.shadow_price, 1), abs=1e-12)


@pytest.mark.parametrize("name", RATES)
@pytest.mark.parametrize("case", CASES)
def test_the_shadow_price_is_the_slope_of_the_present_value(case, name):
    start = CASES[case][1]
    low, high = (solved(case, name, stock=start * f).present_value for f in (0.9999, 1.0001))
    assert solved(case, name).shadow_price[0] == approx((high - low) / (2e-4 * start), abs=2e-4)


@pytest.mark.parametrize("case", ["from above", "closed at first", "sated in the end", "Gompertz"])
def test_perturbed_policies_earn_less(case):
    law, start, appetite, rate = CASES[case]
    annual = solved(case, "interest_rate", duration=150)
    flow = solved(case, "discount_rate", duration=150, points=3001)
    for size, wave in np.random.default_rng(8).uniform([-0.2, 0], [0.2, 20], (4, 2)):

        def rule(path, t, x, size=size, wave=wave):
            planned = np.interp(t, path.time, path.harvest / path.stock)
            return x * max(planned + size * np.cos(wave * x), 0)

        x, value = start, 0
        for t in range(150):
            harvest = rule(annual, t, x)
            x, value = x + law(x) - harvest, value + benefit(harvest, appetite) / (1 + rate) ** t
        assert value < annual.present_value

        def change(t, y, rule=rule):
            harvest = rule(flow, t, y[0])
            return law(y[0]) - harvest, np.exp(-rate * t) * benefit(harvest, appetite)

        assert solve_ivp(change, (0, 80), [start, 0], rtol=1e-7).y[1, -1] < flow.present_value


def test_a_linear_law_is_emptied_as_the_closed_form_says():
    # With G = 1 - x the price rises at the rate δ + 1, to that of the catch G(0).
    def stock(left):
        return 2 * (np.exp(left) - 1) - 2 * (np.exp(left) - np.exp(-1.1 * left)) / 2.1

    end = brentq(lambda left: stock(left) - 0.9, 0, 9)
    path = optimal_path(
        be.Bertalanffy(0), stock=0.9, choke_price=3, slope=1, discount_rate=0.1, duration=2
    )
    left = np.maximum(end - path.time, 0)
    assert path.extinction_time == approx(end, rel=1e-8)
    assert path.stock == approx(stock(left), abs=1e-8)
    assert path.price == approx(2 * np.exp(-1.1 * left), rel=1e-8)


@pytest.mark.parametrize("name", RATES)
def test_extinction_takes_a_finite_time_only_if_the_rate_exceeds_r(name):
    path = solved("extinction", name)
    assert ((path.stock == 0) == (path.time >= path.extinction_time)).all()
    assert (path.harvest[-1], path.price[-1]) == approx((0, 1))
    assert solved("extinction", name, duration=1).extinction_time is None
    assert solved("dwindling", name, duration=300).extinction_time is None


@pytest.mark.parametrize("name", RATES)
@pytest.mark.parametrize("case", sorted(set(CASES) - {"sated throughout", "borderline"}))
def test_the_path_tends_to_the_steady_state(case, name):
    law, _, appetite, rate = CASES[case]
    state = steady_state(law, choke_price=1, slope=1 / appetite, **{name: rate})
    path = solved(case, name, duration=3000)
    for field in ("stock", "harvest", "price", "shadow_price"):
        assert getattr(path, field)[-1] == approx(getattr(state, field), abs=1e-6)


@pytest.mark.parametrize("name", RATES)
def test_a_path_from_the_steady_state_stays_there(name):
    for slope in (2, 8):
        market = {"choke_price": 1, "slope": slope, name: 0.2}
        state = steady_state(LOGISTIC, **market)
        path = optimal_path(LOGISTIC, stock=state.stock, duration=20, **market)
        assert path.stock == approx(state.stock) and path.harvest == approx(state.harvest)


def test_without_discounting_the_steady_state_is_the_msy():
    state = steady_state(be.Gompertz(0.4, 9), choke_price=5, slope=1, discount_rate=0)
    assert (state.stock, state.harvest) == approx((9 / np.e, 3.6 / np.e))


def test_flat_demand_gives_the_most_rapid_approach():
    market, best = {"choke_price": 1, "slope": 1e-9, "duration": 10}, 5 / 14
    rising = optimal_path(LOGISTIC, stock=0.05, discount_rate=0.2, **market)
    unfished = 1 / (1 + 19 * np.exp(-0.7 * rising.time))
    assert rising.stock == approx(np.minimum(unfished, best), abs=1e-4)
    falling = optimal_path(LOGISTIC, stock=1, discount_rate=0.2, **market)
    assert falling.present_value == approx(1 - best + LOGISTIC(best) / 0.2, rel=1e-4)
    annual = optimal_path(LOGISTIC, stock=1, interest_rate=0.2, **market)
    assert annual.stock[1:] == approx(best)


@pytest.mark.parametrize("name", RATES)
@pytest.mark.parametrize("K", [1e-5, 1e11])
@pytest.mark.parametrize(
    "case", ["from above", "closed at first", "sated in the end", "extinction"]
)
def test_answers_do_not_depend_on_the_units(case, K, name):
    _, start, appetite, rate = CASES[case]
    speed = 365 if name == "discount_rate" else 1
    market = {"choke_price": 7e3, "slope": 7e3 / (appetite * K * speed), name: rate * speed}
    path = optimal_path(be.Logistic(0.7 * speed, K), stock=start * K, duration=20 / speed, **market)
    unit = solved(case, name)
    assert path.stock / K == approx(unit.stock, abs=1e-7)
    assert path.shadow_price / 7e3 == approx(unit.shadow_price, abs=1e-6)
    assert path.present_value / (7e3 * K) == approx(unit.present_value, rel=1e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"growth": be.Depensation(1, 1, 0.2)}, "concave"),
        ({"growth": be.GeneralizedLogistic(1, 1, 1.01, 1, 1)}, "concave"),
        ({"growth": be.GeneralizedLogistic(1, 1, 1, 1, 2)}, "concave"),
        ({"growth": be.GeneralizedLogistic(1, 1, 1, 1, 0.5), "stock": 2}, "concave"),
        ({"growth": be.Fishery(LOGISTIC, be.ProportionalCatch(1))}, "fishery.growth"),
        ({"stock": 0}, "stock"),
        ({"slope": 0}, "slope"),
        ({"choke_price": np.nan}, "choke_price"),
        ({"interest_rate": 0}, "interest_rate"),
        ({"interest_rate": None}, "either"),
        ({"discount_rate": 0.1}, "not both"),
        ({"duration": 2.5}, "whole number"),
        ({"points": 11}, "points"),
        ({"interest_rate": None, "discount_rate": 0.1, "points": 1}, "points"),
    ],
)
def test_bad_arguments_are_refused_with_the_reason(changes, message):
    good = {"stock": 0.5, "choke_price": 1, "slope": 1, "interest_rate": 0.1, "duration": 5}
    with pytest.raises(ValueError, match=message):
        optimal_path(**{"growth": LOGISTIC, **good, **changes})


def test_a_recovery_too_slow_to_follow_is_reported():
    with pytest.raises(be.ConvergenceError, match="years"):
        optimal_path(
            be.Logistic(1e-6, 1), stock=0.01, choke_price=1, slope=1, interest_rate=1e-7, duration=5
        )
