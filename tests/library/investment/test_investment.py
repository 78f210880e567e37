"""Investment plans, against direct optimisation, closed forms and perturbed plans."""

from dataclasses import replace

import casadi
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp

import bioecon as be
from bioecon.investment import optimal_plan, optimal_policy

SMALL = be.Fishery(be.Logistic(0.5, 100), be.ProportionalCatch(0.01), price=10, cost=1.5)
TERMS = {"vessel_price": 8, "depreciation": 0.1, "discount_rate": 0.1}


def plan_for(stock, fleet, fishery=SMALL, **changes):
    return optimal_plan(fishery, stock=stock, fleet=fleet, **TERMS | changes)


def kinds(plan):
    return " ".join(phase.kind for phase in plan.phases)


def direct(fishery, G, stock, fleet, vessel_price, depreciation, discount_rate, steps=160):
    """Choose a purchase and an effort at each of many times, assuming nothing of their shape."""
    t = np.interp(np.linspace(0, 1, steps + 1), [0, 0.2, 0.75, 1], [0, 0.2, 3, 13]) / discount_rate
    x, N, share, dt = (casadi.SX.sym(name) for name in "xNsd")

    def change(age, y):
        E = share * N * casadi.exp(-depreciation * age)
        h = fishery.catch.q * y[0] ** fishery.catch.exponent * E
        rent = (fishery.price * h - fishery.cost * E) * casadi.exp(-discount_rate * age)
        return casadi.vertcat(G(y[0]) - h, rent)

    y = casadi.vertcat(x, 0)
    k1 = change(0, y)
    k2 = change(dt / 2, y + dt / 2 * k1)
    k3 = change(dt / 2, y + dt / 2 * k2)
    end = y + dt / 6 * (k1 + 2 * k2 + 2 * k3 + change(dt, y + dt * k3))
    z, gaps = casadi.SX.sym("z", 3, steps), np.diff(t)[None]
    step = casadi.Function("step", [x, N, share, dt], [end])
    ends = step.map(steps)(*casadi.vertsplit(z), gaps)
    bought = z[1, :] - casadi.horzcat(fleet, z[1, :-1] * np.exp(-depreciation * gaps[:, :-1]))
    value = (ends[1, :] - vessel_price * bought) @ np.exp(-discount_rate * t[:-1])
    rules = casadi.horzcat(z[0, :] - casadi.horzcat(stock, ends[0, :-1]), bought, ends[0, -1])
    quiet = {"print_level": 0, "sb": "yes", "tol": 1e-8, "bound_relax_factor": 0}
    solver = casadi.nlpsol(
        "direct",
        "ipopt",
        {"x": casadi.vec(z), "f": -value, "g": rules.T},
        {"print_time": False, "show_eval_warnings": False, "ipopt": quiet},
    )
    best = solver(
        x0=np.tile([70, 10, 0.5], steps),
        lbx=0,
        ubx=np.tile([np.inf, np.inf, 1], steps),
        lbg=0,
        ubg=np.repeat([0, np.inf], [steps, steps + 1]),
    )
    assert solver.stats()["success"]

    # The optimiser profits from the errors of long steps, so replay its choices with short ones.
    _, fleets, shares = np.reshape(best["x"].full(), (-1, 3)).T
    ages = gaps.T * np.arange(8) / 8
    at_sea = (shares * fleets)[:, None] * np.exp(-depreciation * ages)
    replay = casadi.Function("replay", [x, N, dt], casadi.vertsplit(step(x, N, 1, dt)))
    _, rents = replay.mapaccum(8 * steps)(stock, at_sea.reshape(1, -1), gaps.repeat(8, axis=1) / 8)
    lumps = fleets - np.append(fleet, fleets[:-1] * np.exp(-depreciation * gaps[0, :-1]))
    income = rents.full()[0] @ np.exp(-discount_rate * (t[:-1, None] + ages)).ravel()
    return income - vessel_price * lumps @ np.exp(-discount_rate * t[:-1]), lumps[0]


LAWS = {
    "logistic": (SMALL.growth, lambda x: 0.5 * x * (1 - x / 100)),
    "gompertz": (be.Gompertz(0.3, 100), lambda x: 0.3 * x * casadi.log(100 / x)),
    "bertalanffy": (be.Bertalanffy(0.5, alpha=5, beta=0.5), lambda x: 5 * x**0.5 - 0.5 * x),
    "restocked": (be.Bertalanffy(0, alpha=20, beta=0.2), lambda x: 20 - 0.2 * x),
    "depensation": (be.Depensation(0.05, 100, 10), lambda x: x * (x - 10) * (100 - x) / 2e4),
}


@pytest.mark.parametrize(
    ("law", "exponent", "stock", "fleet", "changes", "phases"),
    [
        ("logistic", 1, 100, 0, {}, "full steady"),
        ("logistic", 1, 100, 10, {"vessel_price": 1}, "full hold full steady"),
        ("logistic", 1, 100, 120, {}, "full hold full steady"),
        ("logistic", 1, 55, 10, {}, "full steady"),
        ("logistic", 1, 20, 5, {}, "closed full steady"),
        ("logistic", 1, 5, 35, {}, "closed full steady"),
        ("logistic", 1, 20, 60, {}, "closed hold full steady"),
        ("logistic", 1, 20, 0, {}, "closed steady"),
        ("logistic", 1, 160, 0, {}, "full steady"),
        ("logistic", 1, 100, 0, {"depreciation": 0}, "full hold"),
        ("logistic", 1, 20, 23, {"depreciation": 0}, "closed full"),
        ("logistic", 1, 20, 5, {"depreciation": 0}, "closed full steady"),
        ("logistic", 1, 100, 0, {"depreciation": 0.005}, "full steady"),
        ("logistic", 1, 20, 60, {"vessel_price": 50}, "closed hold full"),
        ("logistic", 1, 300, 0, {"vessel_price": 50}, "full"),
        ("logistic", 0, 100, 0, {}, "full hold full steady"),
        ("logistic", 0, 10, 10, {}, "closed full steady"),
        ("logistic", 0.5, 90, 60, {}, "full hold full steady"),
        ("gompertz", 1, 100, 0, {}, "full steady"),
        ("gompertz", 2, 10, 30, {}, "closed full steady"),
        ("bertalanffy", 1, 10, 150, {}, "closed hold full steady"),
        ("restocked", 1, 0, 20, {}, "closed full steady"),
        ("depensation", 1, 30, 10, {}, "closed full steady"),
    ],
)
def test_direct_optimisation_comes_close_and_does_no_better(
    law, exponent, stock, fleet, changes, phases
):
    growth, G = LAWS[law]
    fishery = replace(SMALL, growth=growth, catch=be.PowerCatch(100.0**-exponent, exponent))
    plan = plan_for(stock, fleet, fishery, **changes)
    value, purchase = direct(fishery, G, stock, fleet, **TERMS | changes)
    assert -2e-4 < value / plan.present_value - 1 < 1e-7
    assert plan.initial_purchase == approx(purchase, rel=0.01, abs=0.01)
    assert kinds(plan) == phases


def earnings(stock, fleet, purchase, wait, holding, release, target):
    """Simulate a plan of the optimal shape, with any switching points, in the small fishery."""
    t, x, N, value = 0.0, stock, fleet + purchase, -8 * purchase

    def run(effort, stop, direction):
        nonlocal t, x, N, value

        def change(t, y):
            E = effort(*y[:2])
            rent = (0.1 * y[0] - 1.5) * E * np.exp(-0.1 * t)
            return SMALL.growth(y[0]) - 0.01 * E * y[0], -0.1 * y[1], rent

        stop.terminal, stop.direction = True, direction
        path = solve_ivp(change, (t, 99), [x, N, value], "DOP853", events=stop, rtol=1e-11)
        t, (x, N, value) = path.t[-1], path.y[:, -1]

    if wait:
        run(lambda x, N: 0, lambda t, y: t - wait, 1)
    if holding:
        run(lambda x, N: N, lambda t, y: y[0] - holding, -1)
        run(lambda x, N: 50 - x / 2, lambda t, y: y[1] - release, -1)
    run(lambda x, N: N, lambda t, y: y[0] - target, 1)
    E = 50 - x / 2
    return value + np.exp(-0.1 * t) * ((0.1 * x - 1.5 - 0.8) * E / 0.1 - 8 * (E - N))


@pytest.mark.parametrize(("stock", "fleet"), [(100, 0), (100, 120), (20, 5)])
def test_moving_any_switching_point_earns_less(stock, fleet):
    plan, policy = plan_for(stock, fleet), optimal_policy(SMALL, **TERMS)
    holds = "hold" in kinds(plan)
    best = {
        "purchase": plan.initial_purchase,
        "wait": plan.phases[0].end * (plan.phases[0].kind == "closed"),
        "holding": policy.holding_stock * holds,
        "release": policy.release_fleet * holds,
        "target": policy.long_run_stock,
    }
    assert earnings(stock, fleet, **best) == approx(plan.present_value, rel=1e-7)
    changes = [{k: v * factor} for k, v in best.items() if v for factor in (0.98, 1.02)]
    for change in [*changes, {"purchase": plan.initial_purchase + 0.5}]:
        assert earnings(stock, fleet, **best | change) < plan.present_value - 1e-4, change


@pytest.mark.parametrize("final_fleet", [1, 8, 14, 16, 18, 19.5])
def test_shadow_prices_followed_backwards_end_on_the_curves(final_fleet):
    policy, law = optimal_policy(SMALL, **TERMS), SMALL.growth

    def change(t, y):
        x, N, mu, worth = y
        mu_dot = (0.1 - law.slope(x)) * mu - (10 - mu) * 0.01 * N
        return law(x) - 0.01 * N * x, -0.1 * N, mu_dot, 0.2 * worth - (10 - mu) * 0.01 * x + 1.5

    events = [lambda t, y: (10 - y[2]) * 0.01 * y[0] - 1.5, lambda t, y: y[3] - 8]
    events[0].terminal = events[1].terminal = True
    events[1].direction = 1
    end = [policy.long_run_stock, final_fleet, 10 - 310 / policy.long_run_stock, 8]
    path = solve_ivp(change, (0, -50), end, "DOP853", events=events, rtol=1e-11, atol=1e-11)
    x, N = path.y[:2, -1]
    if path.t_events[0].size:
        assert policy.opening_stock(N) == approx(x, rel=1e-5)
    else:
        assert policy.target_fleet(x) == approx(N, rel=1e-5)


@pytest.mark.parametrize(("stock", "fleet"), [(100, 0), (100, 120), (20, 5), (20, 60), (20, 0)])
def test_the_paths_are_feasible_and_add_up_to_the_present_value(stock, fleet):
    plan = plan_for(stock, fleet, duration=200, points=20_001)
    assert (plan.effort <= plan.fleet).all() and (np.diff(plan.time) >= 0).all()
    assert plan.harvest == approx(SMALL.catch(plan.stock, plan.effort))
    jumps = np.flatnonzero(np.diff(plan.time) == 0)
    assert plan.stock[jumps] == approx(plan.stock[jumps + 1], rel=1e-6)
    assert np.diff(plan.fleet)[jumps] == approx([p.purchase for p in plan.phases[1:]], abs=1e-6)
    flow = (plan.rent - 1.6 * plan.fleet) * np.exp(-0.1 * plan.time)
    total = np.diff(plan.time) @ (flow[1:] + flow[:-1]) / 2
    assert total + 8 * fleet == approx(plan.present_value, rel=5e-5)


def test_a_path_that_is_cut_short_lists_each_time_once():
    start = {"stock": 100, "duration": 1, "points": 3}
    path = be.control.optimal_path(SMALL, **start, discount_rate=0.1, max_effort=75)
    plan = optimal_plan(SMALL, **start, fleet=0, **TERMS)
    assert path.time.tolist() == plan.time.tolist() == [0, 0.5, 1]


def test_the_targets_are_the_optima_at_running_and_at_full_cost():
    policy = optimal_policy(SMALL, **TERMS)
    full = replace(SMALL, cost=3.1).optimum(discount_rate=0.1)
    assert (policy.long_run_stock, policy.long_run_fleet) == approx((full.stock, full.effort))
    assert policy.holding_stock == approx(SMALL.optimum(discount_rate=0.1).stock)
    for fleet in (0, 7, full.effort):
        plan = plan_for(full.stock, fleet)
        assert kinds(plan) == "steady"
        assert plan.initial_purchase == approx(full.effort - fleet, abs=1e-9)
        assert plan.present_value == approx(full.rent / 0.1 + 8 * fleet)


@pytest.mark.parametrize("exponent", [0, 1])
def test_the_value_is_continuous_across_the_curves_and_their_ends(exponent):
    fishery = replace(SMALL, catch=be.PowerCatch(100.0**-exponent, exponent))
    policy = optimal_policy(fishery, **TERMS)
    for x, N in [
        (policy.long_run_stock, policy.long_run_fleet),
        (policy.holding_stock, policy.release_fleet),
        (policy.holding_stock, 70),
        (policy.opening_stock(10), 10),
        (80, policy.target_fleet(80)),
    ]:
        on = plan_for(x, N, fishery)
        assert on.initial_purchase == approx(0, abs=1e-4)
        for a, b in [(1e-8, 0), (-1e-8, 0), (0, 1e-8), (0, -1e-8), (1e-15, 1e-15)]:
            near = plan_for(x * (1 + a), N * (1 + b), fishery)
            assert near.present_value == approx(on.present_value, rel=2e-7)


def rapid_approach(stock):
    """Return the present value with unlimited effort and no capital cost."""
    best = SMALL.optimum(discount_rate=0.1)
    if stock >= best.stock:
        return best.rent / 0.1 + quad(lambda x: 10 - 150 / x, best.stock, stock)[0]
    wait = np.log(best.stock / (100 - best.stock) * (100 - stock) / stock) / 0.5
    return best.rent / 0.1 * np.exp(-0.1 * wait)


@pytest.mark.parametrize("depreciation", [0, 0.1])
@pytest.mark.parametrize(("stock", "fleet"), [(100, 0), (20, 0), (20, 5), (20, 90), (1e-30, 5)])
def test_free_vessels_give_the_most_rapid_approach(stock, fleet, depreciation):
    free = plan_for(stock, fleet, vessel_price=0, depreciation=depreciation)
    assert free.present_value == approx(rapid_approach(stock), rel=1e-8, abs=0)
    assert free.initial_purchase == (np.inf if stock == 100 else 0)
    assert np.isfinite([free.stock, free.effort, free.rent]).all()
    cheap = plan_for(stock, fleet, vessel_price=1e-7, depreciation=depreciation)
    assert cheap.present_value == approx(free.present_value, rel=1e-4, abs=0)


def test_a_large_fleet_that_never_wears_out_holds_the_stock_for_ever():
    plan = plan_for(20, 30, depreciation=0)
    assert kinds(plan) == "closed hold"
    assert plan.present_value == approx(rapid_approach(20))


@pytest.mark.parametrize("price", [50, 1e9])
def test_the_price_of_vessels_that_are_never_bought_does_not_matter(price):
    plan = plan_for(90, 60, vessel_price=price)
    assert plan.present_value == approx(plan_for(90, 60, vessel_price=42.5).present_value)
    assert not any(phase.purchase for phase in plan.phases)


@pytest.mark.parametrize(
    ("fishery", "stock", "fleet", "price"),
    [
        (SMALL, 0, 30, 8),
        (SMALL, 0, 0, 0),
        (SMALL, 100, 0, 50),
        (SMALL, 110, 0, 50),
        (replace(SMALL, cost=10), 100, 30, 8),
        (replace(SMALL, price=0), 100, 30, 0),
        (replace(SMALL, catch=be.PowerCatch(0.1, 0)), 200, 30, 8),
        (replace(SMALL, growth=LAWS["depensation"][0]), 9, 30, 8),
    ],
)
def test_nobody_fishes_where_it_can_never_pay(fishery, stock, fleet, price):
    plan = plan_for(stock, fleet, fishery, vessel_price=price)
    assert (plan.present_value, plan.initial_purchase, kinds(plan)) == (0, 0, "closed")
    unfished = fishery.simulate(stock=stock, effort=0, duration=plan.time[-1])
    assert plan.stock == approx(unfished.stock)
    assert plan.extinction_time == unfished.extinction_time


def test_a_glut_is_fished_down_to_break_even_and_then_left():
    fishery = replace(SMALL, cost=11)
    plan = plan_for(200, 0, fishery, vessel_price=0.5)
    assert kinds(plan) == "full closed" and plan.phases[1].stock == approx(110)
    value, _ = direct(fishery, LAWS["logistic"][1], 200, 0, **TERMS | {"vessel_price": 0.5})
    assert value == approx(plan.present_value, rel=5e-3)


@pytest.mark.parametrize(
    ("tonne", "vessel", "year", "dollar"), [(1e-7, 1e5, 1e3, 1e-6), (1e9, 1e-6, 1e-3, 1e12)]
)
@pytest.mark.parametrize(("stock", "fleet"), [(100, 0), (100, 120), (20, 5)])
def test_units_do_not_matter(stock, fleet, tonne, vessel, year, dollar):
    law, catch = be.Logistic(0.5 / year, 100 * tonne), be.ProportionalCatch(0.01 / vessel / year)
    scaled = optimal_plan(
        be.Fishery(law, catch, 10 * dollar / tonne, 1.5 * dollar / vessel / year),
        stock=stock * tonne,
        fleet=fleet * vessel,
        vessel_price=8 * dollar / vessel,
        depreciation=0.1 / year,
        discount_rate=0.1 / year,
    )
    plan = plan_for(stock, fleet)
    assert scaled.present_value / dollar == approx(plan.present_value, rel=1e-7)
    assert scaled.fleet / vessel == approx(plan.fleet, rel=1e-5)
    assert scaled.stock / tonne == approx(plan.stock, rel=1e-5)


def test_a_law_of_ones_own_gives_the_same_plan():
    own = replace(SMALL, growth=be.CustomGrowth(LAWS["logistic"][1], 100))
    assert plan_for(20, 60, own).present_value == approx(plan_for(20, 60).present_value)


def test_a_law_that_is_infinitely_steep_at_the_capacity_can_start_there():
    steep = replace(SMALL, growth=be.GeneralizedLogistic(0.5, 100, 1, 1, 0.5))
    near = plan_for(100 - 1e-5, 0, steep)
    assert plan_for(100, 0, steep).present_value == approx(near.present_value)


def test_very_slow_wear_is_almost_no_wear_but_still_ends_in_the_steady_state():
    slow = plan_for(100, 0, depreciation=1e-7)
    assert slow.present_value == approx(plan_for(100, 0, depreciation=0).present_value)
    assert kinds(slow) == "full hold full steady"


TWO_HUMPS = be.CustomGrowth(lambda x: 0.5 * x * (1 - x / 100) * (1 + np.cos(x / 8) / 2), 100)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"catch": be.SaturatingCatch(1, 1, 1)}, "linear in effort"),
        ({"growth": TWO_HUMPS}, "several stocks"),
        ({"growth": be.Logistic(0.05, 100), "cost": 0}, "extinction is optimal"),
        ({"growth": be.Logistic(0.1 + 2e-17, 100), "catch": be.PowerCatch(1, 0)}, "extinction"),
        ({"growth": be.Depensation(0.5, 100, 20)}, "cannot grow"),
        ({"growth": be.CustomGrowth(lambda x: 10 * np.sin(np.pi * x / 100), 100)}, "second"),
        ({"price": None}, "price"),
    ],
)
def test_fisheries_outside_the_theory_are_refused(changes, reason):
    with pytest.raises(ValueError, match=reason):
        plan_for(250, 0, replace(SMALL, **changes))


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, "3"])
@pytest.mark.parametrize("name", [*TERMS, "stock", "fleet", "duration", "points"])
def test_bad_arguments_are_named(name, bad):
    with pytest.raises(ValueError, match=name):
        optimal_plan(SMALL, **TERMS | {"stock": 50, "fleet": 5, name: bad})


def test_a_zero_discount_rate_and_bad_points_on_the_curves_are_refused():
    with pytest.raises(ValueError, match="discount_rate"):
        plan_for(50, 5, discount_rate=0)
    policy = optimal_policy(SMALL, **TERMS)
    with pytest.raises(ValueError, match="stock"):
        policy.target_fleet([50, -1])
    with pytest.raises(ValueError, match="fleet"):
        policy.opening_stock(np.nan)
