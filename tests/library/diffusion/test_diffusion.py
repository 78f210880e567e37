"""Harvesting under noise, against a Markov chain, closed forms and the noiseless solver."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import solve_banded
from scipy.optimize import brentq
from scipy.special import hyp1f1

import bioecon as be

UNIT = be.Fishery(be.Logistic(1, 1), be.ProportionalCatch(1), price=1, cost=0.2)
FISHERIES = {
    "logistic": UNIT,
    "gompertz": replace(UNIT, growth=be.Gompertz(0.5, 1)),
    "bertalanffy": replace(UNIT, growth=be.Bertalanffy(2 / 3)),
    "custom": replace(UNIT, growth=be.CustomGrowth(lambda x: x * (1 - x * x), 1)),
    "depensation": replace(UNIT, growth=be.Depensation(0.2, 1, 0.1)),
    "schooling": replace(UNIT, catch=be.PowerCatch(1, 0.5)),
    "constant cost": replace(UNIT, catch=be.PowerCatch(1, 0)),
    "pays only above capacity": replace(UNIT, cost=1.1),
}
TWO_PEAKS = be.Fishery(be.Depensation(0.5, 1, 0.3), be.ProportionalCatch(1), price=1, cost=0.02)


def solve(fishery=UNIT, **terms):
    terms = {"sigma": 0.3, "discount_rate": 0.1, "max_mortality": 2, **terms}
    return be.diffusion.optimal_policy(fishery, **terms)


def chain(fishery, sigma=0.3, least=0, most=2, drag=0):
    """Policy iteration on a random walk, free to choose any of five mortalities at each stock."""
    y, h = np.linspace(-20, 2.5, 22501, retstep=True)
    x, choices = np.exp(y), np.linspace(least, most, 5)[:, None]
    rent = fishery.price * choices * x - fishery.cost * fishery.catch.effort(x, choices * x)
    drift = fishery.growth(x) / x - drag - choices
    up, down = (np.maximum(sigma**2 / h**2 + way * drift / h, 0) / 2 for way in (1, -1))
    up[:, -1] = down[:, 0] = 0
    pick = np.zeros(len(y), dtype=int)
    for _ in range(60):
        u, d, flow = (np.choose(pick, table) for table in (up, down, rent))
        V = solve_banded((1, 1), [-np.roll(u, 1), 0.1 + u + d, -np.roll(d, -1)], flow)
        better = (rent + up * (np.roll(V, -1) - V) + down * (np.roll(V, 1) - V)).argmax(axis=0)
        if (better == pick).all():
            inside = (x > 1e-3) & (x < 5)
            return x[inside], V[inside], choices[pick[inside], 0]
        pick = better
    raise AssertionError("policy iteration did not settle")


@pytest.mark.parametrize("name", FISHERIES)
@pytest.mark.parametrize(("least", "most", "noise"), [(0, 2, "log"), (0.05, 0.3, "stock")])
def test_a_chain_with_no_assumed_shape_finds_the_same_policy(name, least, most, noise):
    policy = solve(FISHERIES[name], min_mortality=least, max_mortality=most, noise=noise)
    x, V, F = chain(FISHERIES[name], least=least, most=most, drag=0.045 * (noise == "stock"))
    clear = abs(np.log(x / policy.threshold)) > 1e-3
    assert policy.converged
    assert np.allclose(F[clear], np.where(x > policy.threshold, most, least)[clear])
    np.testing.assert_allclose(
        policy.value_at(x), V, rtol=1e-4, atol=1e-4 * abs(policy.value_at(1))
    )
    assert np.allclose(policy.shadow_price(x[1:-1]), np.gradient(V, x)[1:-1], 2e-3, 1e-3)


@pytest.mark.parametrize("sigma", [0.2, 1, 3])
def test_an_unlimited_fleet_matches_kummers_function(sigma):
    # Below the threshold V is a multiple of x^k M(k, b, x/e), and V' = n and V'' = n' at it.
    e = sigma**2 / 2
    k = (np.sqrt(1 + 0.4 * e) - 1) / (2 * e)
    b = 2 * k + 1 / e + 1

    def slope(x):
        return k * x**k * hyp1f1(k + 1, b, x / e)

    def mismatch(x):
        bend = k * slope(x) + k * x ** (k + 1) * (k + 1) / (b * e) * hyp1f1(k + 2, b + 1, x / e)
        return bend / slope(x) - x / (x - 0.2)

    x = brentq(mismatch, 0.3, 10)
    policy = solve(sigma=sigma, max_mortality=1e12)
    assert policy.threshold == approx(x, rel=1e-5)
    assert policy.value_at(x) == approx((x - 0.2) * x**k * hyp1f1(k, b, x / e) / slope(x), rel=1e-4)


@pytest.mark.parametrize("name", ["logistic", "gompertz", "bertalanffy", "custom"])
@pytest.mark.parametrize("cap", [2, 1e6])
def test_no_noise_gives_the_most_rapid_approach(name, cap):
    fishery = FISHERIES[name]
    policy = solve(fishery, sigma=0, max_mortality=cap)
    assert policy.threshold == fishery.optimum(discount_rate=0.1).stock
    assert solve(fishery, sigma=1e-6, max_mortality=cap).threshold == approx(policy.threshold)
    for stock in (0.01, 0.3, 1):
        path = be.control.optimal_path(fishery, stock=stock, discount_rate=0.1, max_effort=cap)
        assert policy.value_at(stock) == approx(path.present_value, rel=5e-5)


def test_without_noise_a_small_fleet_starts_early():
    path = be.control.optimal_path(UNIT, stock=0.1, discount_rate=0.1, max_effort=0.2)
    policy = solve(sigma=0, max_mortality=0.2)
    assert policy.threshold == approx(path.phases[1].stock, rel=1e-5)
    assert policy.value_at(0.1) == approx(path.present_value, rel=5e-5)


@pytest.mark.parametrize(("K", "time"), [(1e-5, 365), (1e11, 1 / 365)])
def test_units_do_not_matter(K, time):
    fishery = be.Fishery(be.Logistic(time, K), be.ProportionalCatch(3), 7, cost=0.2 * 21 * K)
    policy = solve(fishery, sigma=0.3 * time**0.5, discount_rate=0.1 * time, max_mortality=2 * time)
    assert policy.threshold / K == approx(solve().threshold)
    assert policy.value_at(K / 2) / (7 * K) == approx(solve().value_at(0.5))
    ours = policy.simulate(stock=K, duration=2 / time, seed=0, paths=3)
    unit = solve().simulate(stock=1, duration=2, seed=0, paths=3)
    assert ours.stock / K == approx(unit.stock)
    assert ours.present_value / (7 * K) == approx(unit.present_value)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("logistic", {}),
        ("gompertz", {"max_mortality": 1e6, "noise": "stock"}),
        ("schooling", {"min_mortality": 0.2}),
    ],
)
def test_simulation_earns_the_value_and_other_thresholds_earn_less(name, terms):
    policy = solve(FISHERIES[name], discount_rate=0.3, **terms)
    run = {"stock": 0.9, "duration": 30, "seed": 1, "paths": 3000}
    earned = policy.simulate(**run).present_value
    assert abs(earned.mean() - policy.value_at(0.9)) < 3 * earned.std() / 3000**0.5
    for factor in (0.85, 1.15):
        loss = earned - policy.simulate(**run, threshold=factor * policy.threshold).present_value
        assert loss.mean() > 3 * loss.std() / 3000**0.5


def test_gompertz_paths_at_a_constant_mortality_are_lognormal():
    policy = solve(FISHERIES["gompertz"], min_mortality=0.2, max_mortality=0.2)
    y = np.log(policy.simulate(stock=1, duration=2, seed=2, paths=40_000, points=3).stock[:, -1])
    assert y.mean() == approx(-0.4 * (1 - np.exp(-1)), abs=0.004)
    assert y.var() == approx(0.09 * (1 - np.exp(-2)), rel=0.02)


@pytest.mark.parametrize("stock", [0.01, 1, 5, 10])
@pytest.mark.parametrize("fleet", [2, 50, 1e6])
def test_a_path_without_noise_is_the_optimal_path(stock, fleet):
    paths = solve(sigma=0, max_mortality=fleet).simulate(stock=stock, duration=120, seed=0, paths=1)
    best = be.control.optimal_path(UNIT, stock=stock, discount_rate=0.1, max_effort=fleet)
    assert paths.present_value == approx(best.present_value, rel=2e-4)
    assert paths.stock[0, -1] == approx(best.final_stock, rel=2e-4)


def test_no_fleet_and_no_fish_are_worth_nothing():
    assert solve(max_mortality=0).value_at([0.1, 1]) == approx(0, abs=1e-9)
    assert solve().value_at(0) == 0


def test_two_thresholds_are_refused():
    assert np.count_nonzero(np.diff(chain(TWO_PEAKS, sigma=0.1)[2])) == 3
    with pytest.raises(ValueError, match="not a single threshold"):
        solve(TWO_PEAKS, sigma=0.1)


def test_fishing_at_every_stock_warns_of_the_bound():
    whale = be.Fishery(be.Logistic(0.05, 1), be.PowerCatch(1, 0), price=1, cost=0.2)
    with pytest.warns(UserWarning, match="bottom of the search") as caught:
        policy = solve(whale, sigma=0.2)
    x, V, F = chain(whale, sigma=0.2)
    assert policy.threshold == 0 and (F == 2).all() and caught[0].filename == __file__
    assert policy.value_at(x[x > 0.1]) == approx(V[x > 0.1], rel=2e-3)


def test_a_value_with_a_cliff_is_reported_as_not_converged():
    with pytest.warns(UserWarning, match="still changing"):
        assert not solve(replace(UNIT, growth=be.Depensation(1, 1, 0.1)), sigma=0).converged


@pytest.mark.parametrize(
    ("terms", "word"),
    [
        ({"fishery": UNIT.growth}, "fishery"),
        ({"fishery": replace(UNIT, catch=be.SaturatingCatch(1, 1, 1))}, "linear in effort"),
        ({"fishery": replace(UNIT, price=None)}, "price"),
        ({"fishery": replace(UNIT, price=0)}, "never pays"),
        (
            {"fishery": replace(UNIT, growth=be.CustomGrowth(lambda x: x * (1 - x) ** 2, 1))},
            "above",
        ),
        ({"fishery": FISHERIES["bertalanffy"], "sigma": 2}, "no bound"),
        ({"sigma": -1}, "sigma"),
        ({"discount_rate": 0}, "discount_rate"),
        ({"max_mortality": np.inf}, "max_mortality"),
        ({"min_mortality": 3}, "min_mortality"),
        ({"noise": "ito"}, "noise"),
    ],
)
def test_bad_problems_are_refused(terms, word):
    with pytest.raises(ValueError, match=word):
        solve(**terms)


@pytest.mark.parametrize(
    "bad",
    [{"stock": 0}, {"duration": 0}, {"seed": None}, {"paths": 0}, {"points": 1}, {"threshold": -1}],
)
def test_bad_simulations_are_refused(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        solve().simulate(**{"stock": 1, "duration": 1, "seed": 0, **bad})


@pytest.mark.parametrize("stock", [-1, 1e-8, 100])
def test_the_value_is_not_extrapolated(stock):
    with pytest.raises(ValueError, match="stock"):
        solve().value_at(stock)


def test_the_value_covers_the_range_that_it_promises():
    assert (np.diff(solve().value_at([0, 1e-6, 1, 10])) > 0).all()
