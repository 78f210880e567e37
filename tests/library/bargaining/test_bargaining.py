"""Treaties against closed forms, the sole owner, and direct optimisation on a time grid."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import bioecon as be
from bioecon.bargaining import agreement, frontier, nash_solution

LOGISTIC = be.Fishery(be.Logistic(1, 1), be.ProportionalCatch(1), price=1, cost=0.2)
GOMPERTZ = replace(LOGISTIC, growth=be.Gompertz(0.7, 1))
SCHOOLING = replace(LOGISTIC, catch=be.PowerCatch(1, 0))
SOCIABLE = replace(LOGISTIC, growth=be.GeneralizedLogistic(4, 1, 2, 1, 1), cost=0.01)
CRITICAL = replace(LOGISTIC, growth=be.Depensation(1, 1, 0.25), cost=0.1)
BUMPY = replace(
    LOGISTIC, growth=be.CustomGrowth(lambda x: x * (1 - x) * (1 + 0.25 * np.sin(22 * x)), 1)
)
MODEL = {"stock": 0.9, "discount_rates": (0.4, 1.5), "max_effort": 2.5}
TIMES = 28 * np.linspace(0, 1, 71) ** 2.2


def payoffs(fishery, stock, rates, times, efforts, shares):
    """Value rows of step-wise efforts and shares, by Runge and Kutta's method."""

    def change(t, x, effort):
        x = np.maximum(x, 1e-12)
        harvest = fishery.catch.harvest_at(x, effort)
        rent = fishery.price * harvest - fishery.cost * effort
        return np.array(
            [fishery.growth.growth_at(x) - harvest, *np.outer(np.exp(-rates * t), rent)]
        )

    rates, x, total = np.array(rates), np.full(len(efforts), float(stock)), 0
    shares = np.broadcast_to(shares, efforts.shape)
    for t, dt, effort, share in zip(times, np.diff(times), efforts.T, shares.T, strict=False):
        k1 = change(t, x, effort)
        k2 = change(t + dt / 2, x + dt / 2 * k1[0], effort)
        k3 = change(t + dt / 2, x + dt / 2 * k2[0], effort)
        k4 = change(t + dt, x + dt * k3[0], effort)
        step = dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        x, total = x + step[0], total + step[1:] * [share, 1 - share]
    return total.T


def direct(fishery, model, weight, share, guess):
    """Climb from a constant effort to a local maximum of the rent weighted by ψ."""
    stock, rates, cap = model.values()
    weights, times = np.array([weight, 1 - weight]), TIMES
    if share is None:  # put the kink of ψ on the grid, and give each step to whoever values it more
        kink = np.log(weights[1] / weights[0]) / (rates[1] - rates[0])
        times = np.union1d(times, max(kink, 0))
    parts = weights * np.exp(-np.outer(times[1:] + times[:-1], rates) / 2)
    shares = 1.0 * (parts[:, 0] > parts[:, 1]) if share is None else share
    scale = np.sqrt(np.diff(times) * parts.max(axis=1))
    nudges = np.vstack([0 * scale, 1e-7 * np.diag(scale)])

    def loss(point):
        efforts = (point + nudges) / scale
        values = payoffs(fishery, stock, rates, times, efforts, shares) @ weights
        return -values[0], (values[0] - values[1:]) / (1e-7 * scale)

    bounds, options = [(0, cap * top) for top in scale], {"maxiter": 70, "ftol": 1e-11}
    best = minimize(loss, guess * scale, jac=True, bounds=bounds, options=options)
    return -best.fun, times, best.x / scale


CASES = {
    "moving target": (LOGISTIC, {}, 0.2, 0.5),
    "blocked": (LOGISTIC, {"stock": 0.25, "discount_rates": (0.4, 7)}, 0.01, 0.5),
    "switch": (LOGISTIC, {}, 0.1, None),
    "switch before the target is reached": (GOMPERTZ, {}, 0.42, None),
    "from below, in the other order": (
        GOMPERTZ,
        {"stock": 0.1, "discount_rates": (1.5, 0.4)},
        0.9,
        0.3,
    ),
    "a herd that is lost": (CRITICAL, {"stock": 0.3}, 0.05, 0.5),
    "a herd that is run down and then rebuilt": (
        SOCIABLE,
        {"stock": 0.15, "discount_rates": (0.4, 2)},
        0.1,
        None,
    ),
    "critical depensation": (CRITICAL, {}, 0.2, 0.5),
    "several peaks": (BUMPY, {}, 0.15, 0.5),
}


@pytest.mark.parametrize("case", CASES)
def test_direct_optimisation_comes_close_and_does_no_better(case):
    fishery, changes, weight, share = CASES[case]
    model = MODEL | changes
    treaty = agreement(fishery, **model, weight=weight, share=share)
    value = treaty.present_values @ (weight, 1 - weight)
    guesses = (0.1, 2.0) if fishery in (SOCIABLE, CRITICAL) else (0.2,)
    runs = [direct(fishery, model, weight, share, guess) for guess in guesses]
    found, times, effort = max(runs, key=lambda run: run[0])
    assert value * (1 - 1e-3) < found < value * (1 + 1e-6)
    if case in ("blocked", "switch"):
        ((start, end),) = treaty.closures
        inside = (times[:-1] > start) & (times[1:] < end)
        assert effort[inside].max(initial=0) < 0.01 and (inside.any() or case == "switch")


@pytest.mark.parametrize("case", CASES)
def test_the_reported_path_earns_the_reported_values(case):
    fishery, changes, weight, share = CASES[case]
    model = MODEL | changes
    treaty = agreement(fishery, **model, weight=weight, share=share, duration=40, points=40_001)
    t, x = treaty.time, treaty.stock

    def running(y):
        return np.r_[0, np.cumsum(np.diff(t) * (y[1:] + y[:-1]) / 2)]

    drift = fishery.growth(x) - fishery.catch(x, treaty.effort)
    assert x == pytest.approx(model["stock"] + running(drift), abs=2e-3)
    assert 0 <= treaty.effort.min() <= treaty.effort.max() <= model["max_effort"]
    own = t > treaty.switch_time if share is None else share
    for part, rate, value in zip(
        (own, 1 - own), model["discount_rates"], treaty.present_values, strict=True
    ):
        assert running(part * np.exp(-rate * t) * treaty.rent)[-1] == pytest.approx(value, abs=5e-5)


@pytest.mark.parametrize("fishery", [LOGISTIC, GOMPERTZ, SOCIABLE, CRITICAL, BUMPY])
@pytest.mark.parametrize("share", [0.5, None])
def test_no_policy_tried_dominates_a_point_on_the_frontier(fishery, share):
    rng, weights = np.random.default_rng(1), np.array([0.02, 0.1, 0.25, 0.45, 0.8])
    treaties = [agreement(fishery, **MODEL, weight=w, share=share, points=9001) for w in weights]
    times = 28 * np.linspace(0, 1, 401) ** 2.2
    middles = (times[1:] + times[:-1]) / 2
    near = np.repeat([np.interp(middles, t.time, t.effort) for t in treaties], 60, axis=0)
    near *= 1 + rng.uniform(0, 0.3, (300, 1)) * rng.normal(size=(300, 20)).repeat(20, axis=1)
    far = 2.5 * rng.random((300, 10)).repeat(40, axis=1) ** 3
    shares = share
    if share is None:
        switches = np.r_[np.repeat([t.switch_time for t in treaties], 60), rng.uniform(0, 4, 300)]
        shares = np.clip((middles > switches[:, None]) + rng.normal(0, 0.01, (600, 400)), 0, 1)
    efforts = np.vstack([near, far]).clip(0, 2.5)
    tried = payoffs(fishery, 0.9, MODEL["discount_rates"], times, efforts, shares)
    for weight, treaty in zip(weights, treaties, strict=True):
        assert not (tried >= treaty.present_values).all(axis=1).any()
        ratio = (tried @ (weight, 1 - weight)).max() / (
            treaty.present_values @ (weight, 1 - weight)
        )
        assert 0.98 < ratio < 1


def target(rate):
    b = 1.2 - rate
    return (b + np.sqrt(b**2 + 1.6 * rate)) / 4


def rent(x):
    return (x - 0.2) * (1 - x)


def growing_time(low, high):
    return np.log(high / (1 - high) * (1 - low) / low)


def test_a_closed_season_straddles_the_switch_as_the_closed_form_says():
    treaty = agreement(LOGISTIC, **MODEL | {"stock": target(1.5)}, weight=0.1)
    low, high, switch = target(1.5), target(0.4), np.log(9) / 1.1
    length = growing_time(low, high)
    start = switch - (np.log(rent(high) / rent(low)) - 0.4 * length) / 1.1
    assert treaty.switch_time == pytest.approx(switch) and start < switch < start + length
    assert np.ravel(treaty.closures) == pytest.approx([start, start + length], rel=1e-9)
    values = (
        rent(high) * np.exp(-0.4 * (start + length)) / 0.4,
        rent(low) * -np.expm1(-1.5 * start) / 1.5,
    )
    assert treaty.present_values == pytest.approx(values, rel=1e-9)


def test_a_blocked_interval_begins_and_ends_on_the_target_at_equal_discounted_rents():
    model = MODEL | {"stock": 0.25, "discount_rates": (0.4, 7)}
    treaty = agreement(LOGISTIC, **model, weight=0.01, share=0.5, duration=3)

    def psi(t, power=0):
        return 0.01 * 0.4**power * np.exp(-0.4 * t) + 0.99 * 7**power * np.exp(-7 * t)

    def goal(t):
        return target(psi(t, 1) / psi(t))

    ((start, end),) = treaty.closures
    assert psi(end) * rent(goal(end)) == pytest.approx(psi(start) * rent(goal(start)), rel=1e-3)
    assert growing_time(goal(start), goal(end)) == pytest.approx(end - start, rel=5e-3)
    after = treaty.time > end
    assert treaty.stock[after] == pytest.approx(goal(treaty.time[after]), rel=1e-3)


@pytest.mark.parametrize(
    "fishery",
    [
        LOGISTIC,
        SCHOOLING,
        SOCIABLE,
        CRITICAL,
        BUMPY,
        replace(LOGISTIC, cost=0),
        replace(LOGISTIC, cost=2),
        replace(SCHOOLING, growth=be.Bertalanffy(0)),
        replace(LOGISTIC, growth=be.Bertalanffy(0)),
    ],
)
@pytest.mark.parametrize("stock", [0, 0.26, 1.3])
def test_a_dictator_or_two_like_minds_act_as_a_sole_owner(fishery, stock):
    model = {"stock": stock, "max_effort": 6}
    one, two = (
        be.control.optimal_path(fishery, **model, discount_rate=d).present_value for d in (0.4, 1.5)
    )

    def values(weight, share, rates=(0.4, 1.5)):
        treaty = agreement(fishery, **model, discount_rates=rates, weight=weight, share=share)
        assert np.isfinite([treaty.stock, treaty.effort, treaty.rent]).all()
        return pytest.approx(treaty.present_values, rel=1e-7, abs=1e-12)

    assert values(0, None) == [0, two] and values(1, 0) == [0, two]
    assert values(0, 1) == [one, 0] and values(0.3, 0.25, (0.4, 0.4)) == [one / 4, 3 * one / 4]


@pytest.mark.parametrize("weight", [0, 0.3, 0.5, 0.7, 1])
def test_at_equal_rates_the_heavier_country_takes_everything(weight):
    treaty = agreement(LOGISTIC, **MODEL | {"discount_rates": (0.4, 0.4)}, weight=weight)
    whole = be.control.optimal_path(LOGISTIC, stock=0.9, discount_rate=0.4, max_effort=2.5)
    first = float(weight >= 0.5)
    assert treaty.present_values / whole.present_value == pytest.approx([first, 1 - first])
    assert treaty.switch_time == (0 if first else np.inf) and not treaty.closures


@pytest.mark.parametrize("weight", [0, 0.2, 1])
@pytest.mark.parametrize("share", [None, 0, 0.3, 1])
def test_the_order_of_the_countries_does_not_matter(weight, share):
    treaty = agreement(LOGISTIC, **MODEL, weight=weight, share=share)
    model, other = MODEL | {"discount_rates": (1.5, 0.4)}, None if share is None else 1 - share
    mirror = agreement(LOGISTIC, **model, weight=1 - weight, share=other)
    assert mirror.present_values[::-1] == pytest.approx(treaty.present_values, rel=1e-9)


@pytest.mark.parametrize("K", [1e-5, 1e11])
@pytest.mark.parametrize("share", [None, 0.5])
def test_units_do_not_matter(K, share):
    usual = nash_solution(LOGISTIC, **MODEL, threat_point=(0.05, 0.05), share=share)
    fishery = be.Fishery(be.Logistic(100, K), be.ProportionalCatch(1e-3), 7, 0.2 * 7e-3 * K)
    model = {"stock": 0.9 * K, "discount_rates": (40, 150), "max_effort": 2.5e5}
    scaled = nash_solution(fishery, **model, threat_point=[0.35 * K] * 2, share=share)
    assert scaled.present_values == pytest.approx(7 * K * usual.present_values, rel=1e-7)


def test_the_nash_solution_matches_the_closed_form():
    low, high, threat = target(1.5), target(0.4), np.array([0.03, 0.01])
    first = rent(high) * np.exp(-0.4 * growing_time(low, high)) / 0.4
    second = rent(low) / 1.5

    def gains(t):
        return np.array([first * np.exp(-0.4 * t), -second * np.expm1(-1.5 * t)]) - threat

    def slope(t):
        return gains(t) @ (1.5 * second * np.exp(-1.5 * t), -0.4 * first * np.exp(-0.4 * t))

    treaty = nash_solution(LOGISTIC, **MODEL | {"stock": low}, threat_point=threat)
    assert treaty.present_values == pytest.approx(threat + gains(brentq(slope, 0, 9)), rel=1e-8)


@pytest.mark.parametrize("fishery", [GOMPERTZ, BUMPY])
def test_no_treaty_has_a_greater_nash_product(fishery):
    treaty = nash_solution(fishery, **MODEL, threat_point=(0.05, 0.08), share=0.5)
    others = frontier(fishery, **MODEL, weights=np.linspace(0, 1, 11), share=0.5).T
    assert (np.vstack([treaty.present_values, others]) - (0.05, 0.08)).prod(axis=1).argmax() == 0


@pytest.mark.parametrize("rates", [(0.4, 0.4), (0.4, 0.40001), (0.40001, 0.4)])
def test_like_minds_split_the_gain_equally(rates):
    treaty = nash_solution(LOGISTIC, **MODEL | {"discount_rates": rates}, threat_point=(0.1, 0.2))
    whole = be.control.optimal_path(LOGISTIC, stock=0.9, discount_rate=0.4, max_effort=2.5)
    gain = (whole.present_value - 0.3) / 2
    assert treaty.present_values == pytest.approx([0.1 + gain, 0.2 + gain], rel=1e-4)


@pytest.mark.parametrize("share", [0, 1])
def test_a_country_with_no_share_needs_a_payment_or_no_threat(share):
    rate = MODEL["discount_rates"][1 - share]
    whole = be.control.optimal_path(LOGISTIC, stock=0.9, discount_rate=rate, max_effort=2.5)
    free = nash_solution(LOGISTIC, **MODEL, threat_point=(0, 0), share=share)
    assert free.present_values / whole.present_value == pytest.approx([share, 1 - share])
    terms = {"threat_point": (0.01, 0.01), "share": share}
    paid = nash_solution(LOGISTIC, **MODEL, **terms, side_payment=True)
    assert paid.payment == pytest.approx((share - 0.5) * whole.present_value)
    with pytest.raises(ValueError, match="no treaty"):
        nash_solution(LOGISTIC, **MODEL, **terms)


def test_a_solution_in_a_dent_is_refused():
    model = MODEL | {"stock": 0.4, "discount_rates": (0.2, 2)}
    with pytest.raises(ValueError, match="not convex"):
        nash_solution(CRITICAL, **model, threat_point=(0.05, 0.035), share=0.5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("stock", -1),
        ("discount_rates", 0.1),
        ("discount_rates", (0, 0.1)),
        ("discount_rates", (0.1, 0.2, 0.3)),
        ("max_effort", 0.5),
        ("share", 1.1),
        ("threat_point", (np.nan, 0)),
        ("threat_point", (9, 9)),
        ("threat_point", (9, 0)),
        ("threat_point", None),
        ("side_payment", 3.0),
        ("duration", 0),
        ("points", 1),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        nash_solution(LOGISTIC, **MODEL | {"threat_point": (0, 0), name: value})


def test_bad_weights_and_fisheries_are_refused():
    for fishery, weight, message in [
        (LOGISTIC, -0.1, "weight"),
        (LOGISTIC.growth, 0.5, "fishery"),
        (replace(LOGISTIC, price=None), 0.5, "price"),
        (replace(LOGISTIC, catch=be.SaturatingCatch(1, 1, 1)), 0.5, "linear in effort"),
    ]:
        with pytest.raises(ValueError, match=message):
            agreement(fishery, **MODEL, weight=weight)
    with pytest.raises(ValueError, match="weights"):
        frontier(LOGISTIC, **MODEL, weights=[0.5, 2])
