"""Each regulated equilibrium against a route that does not use its formula."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import minimize, minimize_scalar

import bioecon as be
from bioecon.regulation import (
    catch_tax,
    effort_tax,
    limited_entry,
    quota_market,
    taxed,
    total_quota,
)

HALIBUT = be.Fishery(be.Logistic(0.71, 80.5), be.ProportionalCatch(0.001), price=2, cost=0.035)
LAWS = [
    be.Logistic(1, 1),
    be.Gompertz(1, 1),
    be.Bertalanffy(2 / 3),
    be.Bertalanffy(0),
    be.Depensation(0.3, 1, 0.2),
    be.CustomGrowth(lambda x: x * (1 + 4 * x) * (1 - x), 1),
]
LINEAR = [be.ProportionalCatch(1), be.PowerCatch(1, 0.6)]
CATCHES = [*LINEAR, be.SaturatingCatch(2, 1, 2)]
SCHOOLING = replace(HALIBUT, catch=be.PowerCatch(0.009, 0.5))  # its fold is at K/3
CONSTANT = replace(HALIBUT, catch=be.PowerCatch(0.05, 0))
CROWDED = replace(HALIBUT, catch=be.SaturatingCatch(0.1, 0.5, 1))
DEPENSATORY = replace(HALIBUT, growth=be.Depensation(0.5, 80, 20))  # its fold is at 50


def adds_up(state):
    return state.rent == approx(state.fishers + state.quota_owners + state.treasury, abs=1e-12)


@pytest.mark.parametrize("catch", CATCHES)
@pytest.mark.parametrize("law", LAWS)
def test_either_tax_moves_open_access_and_simulated_entry_to_the_target(law, catch):
    fishery = be.Fishery(law, catch, price=1, cost=0.3)
    on_catch, on_effort = catch_tax(fishery, stock=0.75), effort_tax(fishery, stock=0.75)
    for faced in replace(fishery, price=1 - on_catch), replace(fishery, cost=0.3 + on_effort):
        assert faced.open_access().stock == approx(0.75)
        path = be.entry.simulate(faced, stock=1, effort=0.1, entry_speed=2, duration=900)
        assert path.stock[-1] == approx(0.75, rel=1e-4)
    sustained = law(0.75) - 0.3 * fishery.sustaining_effort(0.75)
    for state in taxed(fishery, catch_tax=on_catch), taxed(fishery, effort_tax=on_effort):
        assert (state.stock, state.treasury) == approx((0.75, sustained))
        assert adds_up(state)


@pytest.mark.parametrize("law", LAWS[:3])
def test_the_best_tax_is_the_slope_of_the_owners_value(law):
    fishery = be.Fishery(law, LINEAR[0], price=1, cost=0.2)
    x = fishery.optimum(discount_rate=0.1).stock
    low, high = (
        be.control.optimal_path(fishery, stock=x + dx, discount_rate=0.1, max_effort=9)
        for dx in (-1e-4, 1e-4)
    )
    slope = (high.present_value - low.present_value) / 2e-4
    assert catch_tax(fishery, stock=x) == approx(slope, rel=1e-4)
    assert quota_market(fishery, stock=x).lease_price == approx(slope, rel=1e-4)


def test_a_subsidy_is_a_pure_loss_and_a_heavy_tax_closes_the_fishery():
    state = taxed(HALIBUT, effort_tax=-0.01)
    assert (state.stock, state.rent) == approx((12.5, -7.1 * (1 - 12.5 / 80.5)))
    assert adds_up(state)
    assert effort_tax(HALIBUT, stock=12.5) == approx(-0.01)
    for tax in 1.6, 2, 5:
        closed = taxed(HALIBUT, catch_tax=tax)
        assert (closed.stock, closed.effort, closed.treasury) == (80.5, 0, 0)


@pytest.mark.parametrize(("fishery", "fold"), [(SCHOOLING, 80.5 / 3), (DEPENSATORY, 50)])
def test_the_tax_is_refused_just_where_simulated_entry_leaves_the_target(fishery, fold):
    for x, holds in (1.05 * fold, True), (0.95 * fold, False):
        faced = replace(fishery, price=fishery.cost / fishery.catch(x, 1))
        start = {"stock": 1.001 * x, "effort": fishery.sustaining_effort(x)}
        path = be.entry.simulate(faced, **start, entry_speed=50, duration=200)
        assert (abs(path.stock[-50:] / x - 1).max() < 1e-3) == holds
        if holds:
            assert catch_tax(fishery, stock=x) == approx(2 - faced.price)
        else:
            with pytest.raises(ValueError, match="fold"):
                catch_tax(fishery, stock=x)
            with pytest.raises(ValueError, match="fold"):
                taxed(fishery, catch_tax=2 - faced.price)


@pytest.mark.parametrize("slope", [0, 0.035, 10])
@pytest.mark.parametrize("N", [1, 2, 309, 555, 556, 10**6])
def test_limited_entry_has_the_logistic_closed_form(N, slope):
    fall, free = 2e-6 * 80.5 / 0.71, 710 * (1 - 17.5 / 80.5)
    k = slope * (free > N + 1)
    E = N * (fall * free + k) / ((N + 1) * fall + k)
    state = limited_entry(HALIBUT, licences=N, cost_slope=slope)
    assert state.effort == approx(E, rel=1e-10)
    assert state.rent == approx(fall * (free - E) * E - N * k * (E / N - 1) ** 2 / 2)
    assert adds_up(state)


@pytest.mark.parametrize(("N", "slope"), [(2, 0), (3, 0.01)])
@pytest.mark.parametrize(
    "catch",
    [be.ProportionalCatch(0.05), be.PowerCatch(0.05, 0.6), be.SaturatingCatch(0.2, 0.08, 4)],
)
@pytest.mark.parametrize("law", LAWS)
def test_limited_entry_is_where_best_replies_settle(law, catch, N, slope):
    fishery = be.Fishery(law, catch, price=20, cost=0.55)
    x = np.linspace(1, 1e-3, 20_001)
    needed = fishery.sustaining_effort(x)
    top = np.argmin(np.append(needed[1:] > needed[:-1], False) & np.isfinite(needed))
    x, needed = x[:top], needed[:top]
    effort, revenue = 0.0, 20 * catch(x[1:], needed[1:]) / needed[1:]
    for _ in range(40):  # all move part of the way to their best reply, so as not to overshoot
        own = np.maximum(needed[1:] - (N - 1) * effort, 0)
        gain = (revenue - 0.55) * own - slope * np.maximum(own - 1, 0) ** 2 / 2
        effort += (own[gain.argmax()] - effort) / N
    state = limited_entry(fishery, licences=N, cost_slope=slope)
    assert effort == approx(state.effort / N, rel=3e-3)
    assert gain.max() == approx(state.rent / N, rel=3e-3)


@pytest.mark.parametrize("catch", CATCHES)
@pytest.mark.parametrize("law", LAWS)
def test_one_licence_earns_the_greatest_rent(law, catch):
    fishery = be.Fishery(law, catch, price=1, cost=0.3)
    assert limited_entry(fishery, licences=1).stock == approx(fishery.max_rent().stock)


def test_licences_at_the_extremes():
    assert limited_entry(replace(HALIBUT, cost=1), licences=5).stock == 80.5
    assert limited_entry(replace(HALIBUT, cost=0), licences=4).effort == approx(710 * 4 / 5)
    assert limited_entry(CONSTANT, licences=10, cost_slope=0.065).effort == approx(20)
    assert 50 < limited_entry(DEPENSATORY, licences=1000).stock < 50.1


def test_a_local_best_reply_is_passed_over_for_the_global_one():
    law = be.CustomGrowth(lambda x: x * (1 - x) * (1 + 3 * np.exp(-((x / 0.3) ** 6))), 1)
    fishery = be.Fishery(law, be.ProportionalCatch(1), price=1, cost=0.05)
    x = np.linspace(0.01, 1, 9901)
    rent = law(x) * (1 - 0.05 / x)
    assert np.count_nonzero(np.diff(np.sign(np.diff(rent))) < 0) == 2
    assert limited_entry(fishery, licences=1).stock == approx(x[rent.argmax()], abs=1e-4)


@pytest.mark.parametrize("catch", [*LINEAR, be.PowerCatch(1, 0)])
@pytest.mark.parametrize("law", LAWS)
def test_the_race_is_where_simulated_entry_stops(law, catch):
    fishery = be.Fishery(law, catch, price=1, cost=0.3)

    def season(N):
        return min(1, law(0.5) / catch(0.5, N))

    def rent(N):
        return season(N) * (catch(0.5, N) - 0.2 * N) - 0.1 * N

    N = solve_ivp(lambda t, N: rent(N[0]), (0, 300), [0.01], rtol=1e-9, atol=1e-12).y[0, -1]
    race = total_quota(fishery, stock=0.5, fixed_cost=0.1)
    assert (race.fleet, race.season, race.rent) == approx((N, season(N), 0))
    fewer = (race.effort + N) / 2
    allocated = total_quota(fishery, stock=0.5, fixed_cost=0.1, fleet=fewer)
    assert (allocated.season, allocated.fishers) == approx((season(fewer), rent(fewer)))


def test_quotas_at_the_break_even_stock_are_worthless():
    assert total_quota(HALIBUT, stock=17.5, fixed_cost=0.01).season == approx(1)
    assert quota_market(HALIBUT, stock=17.5).lease_price == approx(0)


@pytest.mark.parametrize("seed", range(12))
def test_the_market_finds_what_a_general_optimiser_does(seed):
    rng = np.random.default_rng(seed)
    law, catch = LAWS[seed % 6], LINEAR[seed % 2]
    fishery, rate = be.Fishery(law, catch, price=1, cost=0.3), catch(0.7, 1)
    costs, shares = rng.uniform(0.1, 0.9, 5), rng.dirichlet(np.ones(5))
    slope, H = [0, 0.5, 2][seed % 3], [0.1, 0.4, 0.4, 3][seed % 4]

    def best(quota, limits=(9,) * 5):
        return minimize(
            lambda h: (costs + slope * h / rate / 2) @ h / rate - h.sum(),
            np.zeros(5),
            bounds=[(0, limit) for limit in limits],
            constraints={"type": "ineq", "fun": lambda h: quota - h.sum()},
            method="SLSQP",
            tol=1e-14,
        )

    market = quota_market(
        fishery, stock=0.7, quota=H, costs=costs, cost_slope=slope, shares=shares, auctioned=0.3
    )
    assert market.harvests == approx(best(H).x, abs=1e-6)
    assert (market.rent, market.harvest) == approx((-best(H).fun, best(H).x.sum()), abs=1e-6)
    assert market.lease_price == approx((best(H - 1e-4).fun - best(H + 1e-4).fun) / 2e-4, abs=1e-5)
    assert market.gain_from_trade == approx(best(H, shares * H).fun - best(H).fun, abs=1e-7)
    assert market.treasury == approx(0.3 * market.lease_price * H)
    assert adds_up(market)


def test_with_unequal_firms_the_lease_price_at_the_optimum_is_the_shadow_price():
    costs, slope, step, years = np.array([0.1, 0.25]), 0.4, 0.5, np.arange(10) * 0.5
    fishery = be.Fishery(be.Logistic(1, 1), LINEAR[0], price=1, cost=0.3)

    def value(start):
        """Choose both firms' efforts for each half year, and then hold the stock at least cost."""

        def loss(plan):
            x, total = start, 0.0
            for t, pair in zip(years, plan.reshape(-1, 2), strict=True):
                E, cost = pair.sum(), costs @ pair + slope * pair @ pair / 2
                u = np.linspace(0, step, 3)
                path = (1 - E) / (1 + ((1 - E) / x - 1) * np.exp((E - 1) * u))
                total += (np.exp(-0.5 * (t + u)) * (E * path - cost)) @ [1, 4, 1] * step / 6
                x = path[-1]
            pair = (1 - x) / 2 + (costs[::-1] - costs) / (2 * slope)
            rent = x * (1 - x) - costs @ pair - slope * pair @ pair / 2
            return -total - np.exp(-0.5 * (t + step)) * rent / 0.5

        found = minimize(loss, np.full(20, 0.2), bounds=[(0, 0.49)] * 20, method="SLSQP", tol=1e-11)
        return -found.fun, found.x

    def market(x):
        return quota_market(fishery, stock=x, costs=costs, cost_slope=slope)

    def adjoint_gap(x):
        lease = market(x).lease_price
        return abs(lease * (0.5 - (1 - 2 * x)) - (1 - lease) * (1 - x))

    x = minimize_scalar(adjoint_gap, bounds=(0.4, 0.8), method="bounded").x
    (low, below), (high, above) = value(x - 0.005), value(x + 0.005)
    assert market(x).lease_price == approx((high - low) / 0.01, rel=1e-3)
    assert market(x).harvests / x == approx((below + above)[:2] / 2, rel=1e-2)


@pytest.mark.parametrize("K", [1e-5, 1e11])
def test_answers_do_not_depend_on_the_units(K):
    def answers(K):
        k = K / 80.5
        fishery = be.Fishery(be.Gompertz(0.71, K), be.ProportionalCatch(0.001), 2 / k, 0.035)
        market = quota_market(fishery, stock=45 * k, costs=[0.01, 0.03], cost_slope=1e-4)
        return [
            taxed(fishery, catch_tax=catch_tax(fishery, stock=45 * k)).treasury,
            effort_tax(fishery, stock=45 * k),
            limited_entry(fishery, licences=100, cost_slope=0.035).rent,
            total_quota(fishery, stock=45 * k, fixed_cost=0.01).season,
            market.asset_price(discount_rate=0.1) * k,
            market.gain_from_trade,
        ]

    assert answers(K) == approx(answers(80.5), rel=1e-9)


@pytest.mark.parametrize("tax", [catch_tax, effort_tax])
@pytest.mark.parametrize(
    ("fishery", "stock", "reason"),
    [
        (HALIBUT, 80.5, "does not grow"),
        (HALIBUT, 90, "does not grow"),
        (DEPENSATORY, 10, "does not grow"),
        (DEPENSATORY, 50, "fold"),
        (CONSTANT, 60, "unit cost is constant"),
        (CROWDED, 10, "no finite effort"),
        (HALIBUT, 0, "stock"),
        (replace(HALIBUT, price=None), 40, "price"),
        (
            be.Fishery(
                be.CustomGrowth(lambda x: x * (1 - x) * (1 + 0.8 * np.cos(9 * x)), 1),
                be.SaturatingCatch(5, 1, 1),
                price=1,
                cost=1,
            ),
            0.3,
            "would stop entry",
        ),
    ],
)
def test_a_stock_that_no_tax_holds_is_refused(tax, fishery, stock, reason):
    with pytest.raises(ValueError, match=reason):
        tax(fishery, stock=stock)


@pytest.mark.parametrize(
    ("function", "fishery", "arguments", "reason"),
    [
        (catch_tax, replace(HALIBUT, cost=0), {"stock": 40}, "use effort_tax"),
        (effort_tax, replace(HALIBUT, price=0), {"stock": 40}, "price"),
        (taxed, HALIBUT, {"effort_tax": -0.04}, "effort_tax"),
        (taxed, HALIBUT, {"catch_tax": np.nan}, "catch_tax"),
        (limited_entry, HALIBUT, {"licences": 0}, "licences"),
        (limited_entry, HALIBUT, {"licences": 2.5}, "licences"),
        (limited_entry, HALIBUT, {"licences": 2, "cost_slope": -1}, "cost_slope"),
        (limited_entry, CONSTANT, {"licences": 2}, "brink"),
        (total_quota, HALIBUT, {"stock": 40, "fixed_cost": 0}, "fixed_cost"),
        (total_quota, HALIBUT, {"stock": 40, "fixed_cost": 0.04}, "fixed_cost"),
        (total_quota, HALIBUT, {"stock": 10, "fixed_cost": 0.01}, "loses money"),
        (total_quota, HALIBUT, {"stock": 90, "fixed_cost": 0.01}, "does not grow"),
        (total_quota, HALIBUT, {"stock": 40, "fixed_cost": 0.01, "fleet": 9}, "fleet"),
        (total_quota, HALIBUT, {"stock": 40, "fixed_cost": 0.01, "fleet": 9000}, "fleet"),
        (total_quota, CROWDED, {"stock": 70, "fixed_cost": 0.01}, "linear in effort"),
        (quota_market, CROWDED, {"stock": 70}, "linear in effort"),
        (quota_market, HALIBUT, {"stock": 10}, "would not take"),
        (quota_market, HALIBUT, {"stock": 40, "quota": -1}, "quota"),
        (quota_market, HALIBUT, {"stock": 40, "costs": []}, "costs"),
        (quota_market, HALIBUT, {"stock": 40, "costs": [0.01, 0.02], "shares": [1, 1]}, "shares"),
        (quota_market, HALIBUT, {"stock": 40, "auctioned": 2}, "auctioned"),
    ],
)
def test_bad_requests_are_refused_with_the_reason(function, fishery, arguments, reason):
    with pytest.raises(ValueError, match=reason):
        function(fishery, **arguments)
