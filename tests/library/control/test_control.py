"""The sole owner's path, against closed forms, direct optimisation and the maximum principle."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import bioecon as be
from bioecon.control import optimal_path
from tests.direct import best_value, present_values

UNIT = be.ProportionalCatch(1)
LOGISTIC = be.Fishery(be.Logistic(1, 1), UNIT, 1, 0.2)
SCHOOLING = be.Fishery(be.Logistic(1, 1), be.PowerCatch(1, 0), 1, 0.1)
ALLEE = be.Fishery(be.Depensation(0.5, 1, 0.2), UNIT, 1, 0.03)
WEAK_ALLEE = be.Fishery(be.GeneralizedLogistic(2, 1, 2, 1, 1), UNIT, 1, 0)
TWO_PEAKS = be.Fishery(
    be.CustomGrowth(lambda x: x * (1 - x) * (1 - 0.55 * np.sin(np.pi * x) ** 8), 1), UNIT, 1, 0.05
)
BERTALANFFY = be.Fishery(be.Bertalanffy(0.5), UNIT, 1, 0.1)
MANNA = be.Fishery(
    be.GeneralizedLogistic(2, 1, 2 / 3, 1 / 3, 1), be.PowerCatch(1, 2 / 3), price=1, cost=0.3
)

# The fishery, the starting stock, the discount rate, the cap, the season, and the phases expected.
CASES = {
    "from above": (LOGISTIC, 1, 0.3, 1.5, None, "full hold"),
    "from below": (LOGISTIC, 0.05, 0.3, 1.5, None, "closed hold"),
    "above capacity": (LOGISTIC, 1.6, 0.3, 1.5, None, "full hold"),
    "low cap": (LOGISTIC, 0.1, 0.3, 0.25, None, "closed full"),
    "low cap, large stock": (LOGISTIC, 0.9, 0.3, 0.25, None, "full"),
    "gompertz": (replace(LOGISTIC, growth=be.Gompertz(0.6, 1)), 0.1, 0.3, 2, None, "closed hold"),
    "power catch": (MANNA, 1, 0.3, 1.5, None, "full hold"),
    "restocked": (replace(LOGISTIC, growth=be.Bertalanffy(0)), 0, 0.3, 3, None, "closed hold"),
    "restocked, free": (be.Fishery(be.Bertalanffy(0), UNIT, 1, 0), 0, 0.3, 2, None, "full"),
    "pays only above capacity": (replace(LOGISTIC, cost=1.2), 2, 0.3, 1, None, "full closed"),
    "doomed": (ALLEE, 0.15, 0.3, 1, None, "full closed"),
    "not worth saving": (ALLEE, 0.21, 0.3, 1, None, "full closed"),
    "worth saving": (ALLEE, 0.45, 0.3, 1, None, "closed hold"),
    "free fishing, small stock": (WEAK_ALLEE, 0.04, 0.3, 1, None, "full"),
    "free fishing": (WEAK_ALLEE, 0.3, 0.3, 1, None, "closed hold"),
    "lower peak": (TWO_PEAKS, 0.2, 0.3, 1.5, None, "closed hold"),
    "past the upper peak": (TWO_PEAKS, 0.9, 0.25, 1.5, None, "full hold"),
    "season": (BERTALANFFY, 1, 0.1, 3, 4, "full hold full"),
    "season from below": (BERTALANFFY, 0.02, 0.1, 3, 4, "closed hold full"),
    "short season": (BERTALANFFY, 0.02, 0.1, 3, 0.8, "closed full"),
    "very short season": (BERTALANFFY, 1, 0.1, 3, 0.5, "full"),
    "season without discounting": (LOGISTIC, 0.3, 0, 1.5, 6, "closed hold full"),
    "season with a low cap": (LOGISTIC, 0.1, 0.1, 0.3, 8, "closed full"),
    "season with depensation": (ALLEE, 0.3, 0.05, 1, 20, "closed hold full"),
    "too short to rebuild": (ALLEE, 0.202, 0.05, 1, 3, "full closed"),
}


def solve(case, **changes):
    names = ("stock", "discount_rate", "max_effort", "season")
    return optimal_path(CASES[case][0], **dict(zip(names, CASES[case][1:], strict=False)) | changes)


@pytest.mark.parametrize("case", CASES)
def test_direct_optimisation_comes_close_and_never_does_better(case):
    fishery, stock, rate, cap, season, phases = CASES[case]
    path = solve(case)
    assert " ".join(phase.kind for phase in path.phases) == phases
    times = np.linspace(0, season, 61) if season else np.r_[0:0.6:0.03, 0.6:6:0.12, 6:36:0.6]
    rivals = fishery in (ALLEE, WEAK_ALLEE, TWO_PEAKS)
    guesses = (0.0, 0.8) if rivals else (0.3,)
    direct = max(best_value(fishery, stock, rate, cap, times, guess) for guess in guesses)
    assert 1 - 2e-3 < direct / path.present_value < 1 + 2e-5


@pytest.mark.parametrize("case", CASES)
def test_the_reported_effort_earns_the_value_and_perturbed_efforts_earn_less(case):
    fishery, stock, rate, cap, season, _ = CASES[case]
    path = solve(case, duration=season or 50, points=700)
    best, rng = path.effort[:-1], np.random.default_rng(1)
    waves = np.sin(rng.uniform(0.2, 3, (12, 1)) * path.time[:-1] + rng.uniform(0, 6, (12, 1)))
    efforts = np.vstack([best, np.clip(best + 0.15 * cap * (waves + waves[:, :1]), 0, cap)])
    values = present_values(fishery, stock, rate, path.time, efforts)
    assert values[0] == approx(path.present_value, rel=2e-4)
    differs = abs(efforts - best).max(axis=1) > 0.01
    assert differs.any() and (values[differs] < values[0]).all()


@pytest.mark.parametrize("case", CASES)
def test_the_shadow_price_is_the_slope_of_the_value_and_explains_the_effort(case):
    fishery, stock, _, cap, _, _ = CASES[case]
    path = solve(case)
    if stock:
        low, high = (solve(case, stock=stock * k).present_value for k in (0.9999, 1.0001))
        assert path.shadow_price[0] == approx((high - low) / (2e-4 * stock), rel=1e-5)
    x, effort, shadow = (a[path.stock > 1e-9] for a in (path.stock, path.effort, path.shadow_price))
    switching = (fishery.price - shadow) * fishery.catch(x, 1) - fishery.cost
    assert (switching[effort > 0] > -1e-6).all() and (switching[effort < cap] < 1e-6).all()


@pytest.mark.parametrize("K", [1e-5, 1, 1e11])
@pytest.mark.parametrize("r", [1e-4, 0.5, 300])
def test_the_logistic_closed_form_in_any_units(K, r):
    p, q, delta = 7e3, 3e-4, 0.2 * r
    fishery = be.Fishery(be.Logistic(r, K), be.ProportionalCatch(q), p, 0.15 * p * q * K)
    y = (0.95 + math.sqrt(0.95**2 + 8 * 0.15 * 0.2)) / 4
    rent, wait = p * r * K * (y - 0.15) * (1 - y), math.log(y / (1 - y) * 999) / r
    path = optimal_path(fishery, stock=K / 1000, discount_rate=delta, max_effort=2 * r / q)
    assert path.phases[1] == ("hold", approx(wait, rel=1e-9), approx(y * K, rel=1e-9))
    assert path.present_value == approx(math.exp(-delta * wait) * rent / delta, rel=1e-9)

    # With qE = r the stock falls as K/(1 + rt).
    path = optimal_path(fishery, stock=K, discount_rate=delta, max_effort=r / q)
    early = quad(lambda s: math.exp(-0.2 * s) * (1 / (1 + s) - 0.15), 0, 1 / y - 1)[0]
    late = math.exp(-0.2 * (1 / y - 1)) * rent / delta
    assert path.present_value == approx(p * K * early + late, rel=1e-9)


def test_extinction_at_a_constant_unit_cost():
    path = optimal_path(SCHOOLING, stock=1, discount_rate=2, max_effort=0.5)
    assert path.phases == (("full", 0, 1), ("closed", approx(math.pi), 0))
    assert path.present_value == approx(0.9 * 0.5 * (1 - math.exp(-2 * math.pi)) / 2)
    assert path.final_stock == path.harvest[-1] == 0 and np.isnan(path.shadow_price[-1])


def test_at_a_constant_unit_cost_the_last_fish_is_taken_as_the_season_ends():
    path = optimal_path(SCHOOLING, stock=0.375, discount_rate=0.25, max_effort=0.5, season=10)
    run_down = 2 * (math.atan(1) - math.atan(0.25))
    assert path.phases[1].start == approx(10 - run_down) and path.final_stock < 1e-8
    rents = 0.375 * 0.625 * (1 - (d := math.exp(-(10 - run_down) / 4))) + 0.5 * (d - math.exp(-2.5))
    assert path.present_value == approx(0.9 * rents / 0.25)
    assert np.nanmax(path.shadow_price) == approx(0.9) and np.nanmin(path.shadow_price) > 0.3


def test_the_shadow_price_survives_an_infinite_slope_at_the_capacity():
    fishery = replace(LOGISTIC, growth=be.GeneralizedLogistic(1, 1, 1, 1, 0.5))
    path = optimal_path(fishery, stock=1, discount_rate=0.1, max_effort=2)
    by_hamiltonian = (path.rent[0] - 0.1 * path.present_value) / path.harvest[0]
    assert path.shadow_price[0] == approx(by_hamiltonian, rel=1e-4)


@pytest.mark.parametrize("season", [None, 400])
@pytest.mark.parametrize("cap", [0.125, 0.2475])
def test_a_small_fleet_waits_until_it_can_fish_for_ever(cap, season):
    tipping = (1 - math.sqrt(1 - 4 * cap)) / 2
    wait = math.log(tipping / (1 - tipping) * 49)
    path = optimal_path(SCHOOLING, stock=0.02, discount_rate=0.1, max_effort=cap, season=season)
    assert path.present_value == approx(math.exp(-0.1 * wait) * 0.9 * cap / 0.1)
    assert season or path.final_stock >= tipping * (1 - 1e-9)


def test_a_negligible_break_even_stock_is_no_obstacle():
    fishery = be.Fishery(be.Logistic(1, 1), be.PowerCatch(1, 0.1), 1, 0.02)
    path = optimal_path(fishery, stock=1, discount_rate=0.02, max_effort=1, season=5)
    (replayed,) = present_values(fishery, 1, 0.02, path.time, path.effort[None, :-1])
    assert path.present_value == approx(replayed, rel=1e-3)
    less = optimal_path(fishery, stock=0.999, discount_rate=0.02, max_effort=1, season=5)
    slope = (path.present_value - less.present_value) / 0.001
    assert path.shadow_price[0] == approx(slope, rel=1e-3)


def test_a_long_season_ends_as_a_short_one_does():
    short, long = solve("season"), solve("season", season=4000)
    assert 4000 - long.phases[-1].start == approx(4 - short.phases[-1].start, rel=1e-6)
    assert long.present_value == approx(solve("season", season=None).present_value)


def test_the_best_long_run_stock_can_depend_on_the_start_and_optimum_says_so():
    for fishery, rate in [(ALLEE, 0.05), (WEAK_ALLEE, 0.2), (TWO_PEAKS, 0.04)]:
        with pytest.warns(UserWarning, match="depend on the starting stock"):
            best = fishery.optimum(discount_rate=rate).stock
        low, high = (
            optimal_path(fishery, stock=x, discount_rate=rate, max_effort=50).final_stock
            for x in (0.01, 1)
        )
        assert low < high / 2 and high == approx(best)


@pytest.mark.parametrize(
    ("fishery", "stock", "end"),
    [
        (LOGISTIC, 0, 0),
        (replace(LOGISTIC, cost=2), 0.5, 1),
        (replace(LOGISTIC, price=0, cost=0), 1, 1),
        (replace(SCHOOLING, cost=1), 0.5, 1),
    ],
)
@pytest.mark.parametrize("season", [None, 40])
def test_nothing_is_earned_where_nothing_pays(fishery, stock, end, season):
    path = optimal_path(fishery, stock=stock, discount_rate=0.1, max_effort=1, season=season)
    assert path.present_value == path.effort.max() == 0 and path.final_stock == approx(end)


def test_a_cap_of_exactly_the_optimal_effort():
    best = LOGISTIC.optimum(discount_rate=0.1)
    for factor in (1 - 1e-12, 1, 1 + 1e-12):
        for stock, season in [(0.1, None), (0.1, 9), (1, None), (1, 9), (best.stock, 9)]:
            exact, near = (
                optimal_path(LOGISTIC, stock=stock, discount_rate=0.1, max_effort=E, season=season)
                for E in (best.effort * factor, best.effort * 1.000001)
            )
            assert exact.present_value == approx(near.present_value, rel=2e-6)


@pytest.mark.parametrize(
    ("changes", "word"),
    [
        ({"fishery": replace(LOGISTIC, catch=be.SaturatingCatch(2, 1, 1))}, "linear in effort"),
        ({"fishery": replace(LOGISTIC, price=None)}, "price"),
        ({"fishery": LOGISTIC.growth}, "fishery"),
        ({"fishery": TWO_PEAKS, "season": 5}, "one optimum"),
        ({"fishery": TWO_PEAKS, "max_effort": 0.3}, "max_effort is too low"),
        ({"stock": -1}, "stock"),
        ({"discount_rate": 0}, "discount_rate"),
        ({"max_effort": math.inf}, "max_effort"),
        ({"season": 0}, "season"),
        ({"season": 1, "duration": 2}, "duration"),
    ],
)
def test_refusals_give_the_reason(changes, word):
    arguments = {"fishery": LOGISTIC, "stock": 1, "discount_rate": 0.1, "max_effort": 2}
    with pytest.raises(ValueError, match=word):
        optimal_path(**arguments | changes)
