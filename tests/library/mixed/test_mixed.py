"""Mixed fisheries against closed forms, single stocks, brute force and direct optimisation."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import bioecon as be
from bioecon.mixed import MixedFishery


def logistic(p2=0.3, r2=1, K2=500, q2=0.0004, unit=1):
    laws = be.Logistic(0.71, 80.5 * unit), be.Logistic(r2, K2 * unit)
    catches = be.ProportionalCatch(0.001), be.ProportionalCatch(q2)
    return MixedFishery(laws, catches, price=(2, p2), cost=0.035 * unit)


def slow(p2):
    return logistic(p2, r2=0.1, K2=4000, q2=0.00015)


UNIT = be.ProportionalCatch(1)
CUBE_ROOT = be.GeneralizedLogistic(2.5, 15, 2 / 3, 1 / 3, 1), be.PowerCatch(0.1, 2 / 3)
OTHERS = [
    MixedFishery([be.Gompertz(0.4, 1), be.Bertalanffy(0.5)], [UNIT] * 2, (3, 1), 0.3),
    MixedFishery(
        [be.Logistic(1, 2), be.CustomGrowth(lambda x: x * (1 - x**2), 1), be.Bertalanffy(0)],
        [be.PowerCatch(0.5, 1.5), UNIT, UNIT],
        (1, 2, 0.5),
        0.4,
    ),
    MixedFishery(
        [CUBE_ROOT[0], be.Logistic(1, 10)], [CUBE_ROOT[1], be.ProportionalCatch(0.07)], (4, 3), 1.4
    ),
]
ALL = [logistic(), *OTHERS]


def earned(fishery, stock, delta, edges, efforts):
    """Integrate the discounted rent of an effort that changes at the edges."""

    def change(t, y, effort):
        x = np.maximum(y[:-1], 0)
        catch = np.array([h(one, effort) for h, one in zip(fishery.catch, x, strict=True)])
        growth = np.array([law(one) for law, one in zip(fishery.growth, x, strict=True)])
        rent = catch @ fishery.price - fishery.cost * effort
        return [*(growth - catch), np.exp(-delta * t) * rent]

    y = [*stock, 0]
    for *span, effort in zip(edges[:-1], edges[1:], efforts, strict=True):
        y = solve_ivp(change, span, y, "LSODA", args=[effort], rtol=1e-10, atol=1e-13).y[:, -1]
    return y[-1]


@pytest.mark.parametrize("cost", [0.1, 0.5, 1.5, 100])
@pytest.mark.parametrize(
    ("law", "catch"),
    [
        (be.Logistic(0.5, 10), be.ProportionalCatch(0.1)),
        (be.Gompertz(0.5, 10), be.PowerCatch(0.1, 1.3)),
        (be.Bertalanffy(0, alpha=10), be.ProportionalCatch(0.1)),
        (be.GeneralizedLogistic(0.5, 10, 1, 2, 0.5), be.ProportionalCatch(0.1)),
        (be.GeneralizedLogistic(0.5, 10, 1, 1, 2), be.ProportionalCatch(0.1)),
        CUBE_ROOT,
    ],
)
def test_one_species_or_twins_are_a_plain_fishery(law, catch, cost):
    alone = be.Fishery(law, catch, 4, cost)
    for prices in ([4], [1, 3]):
        mixed = MixedFishery([law] * len(prices), [catch] * len(prices), prices, cost)
        for ours, theirs in [
            (mixed.open_access(), alone.open_access()),
            (mixed.max_rent(), alone.max_rent()),
            (mixed.optimum(discount_rate=0.15), alone.optimum(discount_rate=0.15)),
        ]:
            assert (ours.stock[-1], ours.effort) == approx((theirs.stock, theirs.effort))
            assert ours.rent == approx(theirs.rent)


@pytest.mark.parametrize("fishery", [*OTHERS, logistic(1), logistic(1.1)])
def test_open_access_and_maximum_rent_agree_with_a_scan(fishery):
    free, best = fishery.open_access(), fishery.max_rent()
    rents = [fishery.steady_state(effort=E).rent for E in np.linspace(0, free.effort, 101)]
    assert min(rents[1:-1]) > 0 and rents[-1] == approx(0, abs=1e-9)
    assert best.rent * 0.995 < max(rents) <= best.rent * (1 + 1e-12)
    assert best.stock == approx(fishery.steady_state(effort=best.effort).stock)


def test_numerical_slopes_make_no_false_roots_at_a_kink():
    for r, K in np.random.default_rng(1).uniform(0.1, 0.9, (25, 2)):
        exact = be.GeneralizedLogistic(r, K, alpha=1, beta=2, gamma=1)
        custom = be.CustomGrowth(lambda x, r=r, K=K: r * x * (1 - (x / K) ** 2), K)
        efforts = []
        for law in (exact, custom):
            fishery = MixedFishery([law, be.Logistic(2, 1)], [UNIT] * 2, (1, 1), 0.05)
            efforts.append([s.effort for s in fishery.stationary_states(discount_rate=0)])
        assert efforts[1] == approx(efforts[0])


@pytest.mark.parametrize("unit", [1e-7, 1e9])
def test_answers_do_not_depend_on_the_units(unit):
    plain, scaled = logistic(0.7), logistic(0.7, unit=unit)
    assert scaled.open_access().effort == approx(plain.open_access().effort)
    states = [f.stationary_states(discount_rate=0.1) for f in (plain, scaled)]
    for one, other in zip(*states, strict=True):
        assert (other.effort, *other.shadow_price) == approx((one.effort, *one.shadow_price))
        assert other.verdict == one.verdict
    options = {"discount_rate": 0.1, "max_effort": 1500, "duration": 10, "points": 11}
    value = plain.optimal_path(stock=(30, 300), **options).present_value
    path = scaled.optimal_path(stock=(30 * unit, 300 * unit), **options)
    assert path.present_value / unit == approx(value)


@pytest.mark.parametrize("fishery", [*ALL, logistic(0.9)])
def test_a_directly_optimised_path_lingers_at_the_optimum(fishery):
    best = fishery.optimum(discount_rate=0.1)
    full = [law.capacity for law in fishery.growth]
    path = fishery.optimal_path(
        stock=full, discount_rate=0.1, max_effort=2 * best.effort, duration=60, points=31
    )
    assert path.effort[-5:] == approx(best.effort, rel=1e-3)
    assert path.stock[:, -1] == approx(best.stock, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("fishery", ALL)
def test_shadow_prices_are_slopes_of_the_best_present_value(fishery):
    best = fishery.optimum(discount_rate=0.1)
    options = {"discount_rate": 0.1, "max_effort": 2 * best.effort, "duration": 10, "points": 11}
    for step, price in zip(0.005 * np.diag(best.stock), best.shadow_price, strict=True):
        more, less = (fishery.optimal_path(stock=best.stock + s, **options) for s in (step, -step))
        assert (more.present_value - less.present_value) / (2 * step.sum()) == approx(price, 1e-3)


def test_the_shadow_price_of_a_lost_species_is_the_value_of_its_first_unit():
    fishery = logistic(0.9)
    best = fishery.optimum(discount_rate=0.1)
    values = [earned(fishery, (x, best.stock[1]), 0.1, [0, 200], [best.effort]) for x in (0, 0.01)]
    assert best.stock[0] == 0 and np.diff(values)[0] / 0.01 == approx(best.shadow_price[0], 1e-3)


@pytest.mark.parametrize("fishery", ALL[:2])
def test_the_path_earns_its_present_value_and_perturbed_plans_earn_less(fishery):
    best, start = fishery.optimum(discount_rate=0.2), [0.9 * law.capacity for law in fishery.growth]
    most = 2 * best.effort
    path = fishery.optimal_path(
        stock=start, discount_rate=0.2, max_effort=most, duration=24, points=13
    )
    edges = [*path.time, 150]
    value = earned(fishery, start, 0.2, edges, path.effort)
    assert path.present_value == approx(value, rel=1e-5)
    for noise in np.random.default_rng(0).normal(0, 0.03 * most, (3, 13)):
        assert earned(fishery, start, 0.2, edges, np.clip(path.effort + noise, 0, most)) < value


def test_the_start_decides_between_two_local_optima():
    fishery = logistic(0.7)
    kept, between, lost = fishery.stationary_states(discount_rate=0.1)
    assert between.verdict == "repeller" and kept.verdict == lost.verdict == "local optimum"
    assert kept.rent > lost.rent
    for start, end, other in [((30, 400), kept, lost), ((5, 400), lost, kept)]:
        path = fishery.optimal_path(stock=start, discount_rate=0.1, max_effort=1500, duration=60)
        assert path.effort[-1] == approx(end.effort, rel=1e-3)
        values = [earned(fishery, start, 0.1, [0, 200], [s.effort]) for s in (other, end)]
        assert values[0] < values[1] < path.present_value
    with pytest.raises(ValueError, match="starting stocks"):
        fishery.optimum(discount_rate=0.1)


@pytest.mark.parametrize(("price", "pays"), [(3, False), (4, True)])
def test_the_verdict_says_whether_a_small_ripple_pays(price, pays):
    fishery = slow(price)
    (state,) = fishery.stationary_states(discount_rate=0.2)
    edges = [0, *np.arange(0.5, 12), 12, 150]
    ripple = np.append(0.1 * (-1) ** np.arange(13), 0)
    values = [
        earned(fishery, state.stock, 0.2, edges, state.effort * (1 + s * ripple)) for s in (1, -1)
    ]
    assert (np.mean(values) > state.rent / 0.2) == pays == (state.verdict == "beaten by pulses")


@pytest.mark.parametrize("price", [3, 4])
def test_a_state_that_small_or_large_pulses_beat_is_refused(price):
    fishery = slow(price)
    (state,) = fishery.stationary_states(discount_rate=0.2)
    path = fishery.optimal_path(stock=state.stock, discount_rate=0.2, max_effort=1500, duration=25)
    assert path.present_value > 1.0005 * state.rent / 0.2
    with pytest.raises(ValueError, match="pulses"):
        fishery.optimum(discount_rate=0.2)


def test_nobody_fishes_where_it_never_pays():
    fishery = replace(logistic(), cost=0.222)
    for state in (fishery.open_access(), fishery.max_rent(), fishery.optimum(discount_rate=0.1)):
        assert (state.effort, state.rent, state.stock) == (0, 0, approx((80.5, 500)))
    path = fishery.optimal_path(stock=(80, 0), discount_rate=0.1, max_effort=900, duration=9)
    assert path.present_value == 0 and not path.effort.any() and not path.stock[1].any()


@pytest.mark.parametrize("duration", [0.5, 30, 400])
def test_the_present_value_does_not_depend_on_how_much_is_shown(duration):
    alone = be.Fishery(be.Logistic(0.5, 100), be.ProportionalCatch(0.01), 10, 1.5)
    terms = {"discount_rate": 0.1, "max_effort": 75}
    exact = be.control.optimal_path(alone, stock=100, **terms)
    fishery = MixedFishery([alone.growth], [alone.catch], [10], 1.5)
    path = fishery.optimal_path(stock=[100], duration=duration, **terms)
    assert path.present_value == approx(exact.present_value, rel=1e-4)
    assert path.time[-1] == approx(duration) and (np.diff(path.time) > 0).all()
    assert path.stock[0, path.time > 10] == approx(exact.final_stock, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "catch"),
    [
        (be.Depensation(1, 1, 0.2), UNIT),
        (be.Logistic(1, 1), be.PowerCatch(1, 0.5)),
        (be.Logistic(1, 1), be.PowerCatch(1, 0)),
    ],
)
def test_a_stock_that_can_collapse_is_simulated_but_not_optimised(law, catch):
    fishery = MixedFishery([law, be.Logistic(2, 1)], [catch, UNIT], (1, 1), 0.1)
    for effort in (0.1, 1.5):
        state = fishery.steady_state(effort=effort)
        path = fishery.simulate(stock=(1, 1), duration=60, effort=effort)
        assert (*path.stock[:, -1], path.rent[-1]) == approx((*state.stock, state.rent), abs=1e-7)
    for method in (fishery.open_access, fishery.max_rent):
        with pytest.raises(ValueError, match="can collapse"):
            method()


PLAN = {"stock": (9, 9), "discount_rate": 0.1, "max_effort": 900, "duration": 9}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: replace(f, price=2), "price"),
        (lambda f: replace(f, price=(1, 2, 3)), "price"),
        (lambda f: replace(f, price=(1, -2)), "price"),
        (lambda f: replace(f, cost=0), "cost"),
        (lambda f: replace(f, growth=f.growth[0]), "growth"),
        (lambda f: replace(f, growth=(abs, abs)), "growth"),
        (lambda f: replace(f, catch=(UNIT, be.SaturatingCatch(1, 1, 1))), "linear in effort"),
        (lambda f: f.steady_state(effort=-1), "effort"),
        (lambda f: f.optimum(discount_rate=np.nan), "discount_rate"),
        (lambda f: f.simulate(stock=1, duration=1, effort=1), "stock"),
        (lambda f: f.simulate(stock=(1, 1), duration=1, effort=lambda t: 1), "two arguments"),
        (lambda f: f.simulate(stock=(1, 1), duration=1, effort=lambda t, x: x), "rule returns"),
        (lambda f: f.optimal_path(**PLAN | {"discount_rate": 0}), "discount_rate"),
        (lambda f: f.optimal_path(**PLAN | {"max_effort": 1e9}), "max_effort"),
        (lambda f: OTHERS[2].optimal_path(**PLAN), "max_effort must be below 25"),
        (lambda f: OTHERS[0].optimal_path(**PLAN | {"stock": (1, 0)}), "stock"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(logistic())


def test_answers_beyond_the_solvers_reach_are_refused():
    with pytest.raises(be.ConvergenceError, match="cost"):
        replace(logistic(), cost=1e-20).open_access()
    with pytest.raises(be.ConvergenceError, match="duration"):
        logistic().optimal_path(**PLAN | {"discount_rate": 1, "duration": 60, "points": 21})
