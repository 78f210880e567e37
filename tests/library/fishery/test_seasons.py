"""Rules that jump with the time or the stock, against the logistic law's closed form."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import bioecon as be

LAW, CATCH = be.Logistic(0.5, 100), be.ProportionalCatch(0.01)
FISHERY = be.Fishery(LAW, CATCH, price=10, cost=1.5)
PAIR = be.mixed.MixedFishery([LAW, be.Logistic(1, 300)], [CATCH] * 2, [10, 5], 1.5)


def after(x, effort, time, r=0.5, K=100):
    net = r - 0.01 * effort
    return x / (math.exp(-net * time) - r / K * x * math.expm1(-net * time) / net)


def after_seasons(x, effort, opens, closes, years, **law):
    for _ in range(years):
        x = after(
            after(after(x, 0, opens, **law), effort, closes - opens, **law), 0, 1 - closes, **law
        )
    return x


def seasons(effort, opens, closes):
    return lambda t, x: effort * (opens <= t % 1 < closes)


@pytest.mark.parametrize(
    ("effort", "opens", "closes", "years"),
    [(400, 0.5, 0.55, 50), (200, 0, 1 / 12, 30), (100, 0.25, 0.5, 200), (1e4, 0.7, 0.702, 20)],
)
def test_every_season_is_fished(effort, opens, closes, years):
    path = FISHERY.simulate(stock=100, effort=seasons(effort, opens, closes), duration=years)
    assert path.stock[-1] == approx(after_seasons(100, effort, opens, closes, years), rel=1e-7)


def test_every_season_is_fished_in_a_mixed_fishery():
    path = PAIR.simulate(stock=(100, 300), effort=seasons(400, 0.5, 0.55), duration=20, points=11.0)
    exact = [after_seasons(K, 400, 0.5, 0.55, 20, r=r, K=K) for r, K in [(0.5, 100), (1, 300)]]
    assert path.stock[:, -1] == approx(exact, rel=1e-7)


@pytest.mark.parametrize("opens", np.random.default_rng(0).uniform(0, 9.999, 8))
def test_one_season_of_a_ten_thousandth_of_the_run_is_found_anywhere(opens):
    path = FISHERY.simulate(
        stock=100, effort=lambda t, x: 5e4 * (opens <= t < opens + 0.001), duration=10
    )
    assert path.stock[-1] == approx(after(after(100, 5e4, 0.001), 0, 9.999 - opens), rel=1e-7)


def test_a_season_that_opens_only_above_a_stock_is_found():
    path = FISHERY.simulate(
        stock=1, effort=lambda t, x: 5e3 * (30 <= t < 30.004 and x > 70), duration=32
    )
    fished = after(after(1, 0, 30), 5e3, 0.004)
    assert fished > 70 and path.stock[-1] == approx(after(fished, 0, 1.996), rel=1e-7)


def test_a_short_closure_is_found_while_a_threshold_is_held():
    path = FISHERY.simulate(
        stock=60, effort=lambda t, x: 21 * (x > 60) * (not 50.39 <= t < 50.4), duration=100
    )
    assert path.stock[101] == approx(after(after(60, 0, 0.01), 21, 0.1), rel=1e-7)
    assert path.stock[101] > 60.05


def test_a_smooth_pulse_is_found():
    def pulse(t, x):
        return 2000 * math.exp(-(((t - 98) / 0.01) ** 2))

    change = lambda t, x: LAW(x) - CATCH(x, pulse(t, x))  # noqa: E731
    exact = solve_ivp(change, (97.9, 100), [100], max_step=0.005, rtol=1e-10).y[0, -1]
    assert FISHERY.simulate(stock=100, effort=pulse, duration=100).stock[-1] == approx(exact)


@pytest.mark.parametrize("length", [1e-3, 1e-8])
@pytest.mark.parametrize("fishery", [FISHERY, PAIR])
def test_shorter_seasons_can_be_named(fishery, length):
    effort, closes = 20 / length, 0.3 + length
    path = fishery.simulate(
        stock=100 if fishery is FISHERY else (100, 300),
        effort=seasons(effort, 0.3, closes),
        duration=20,
        switch_times=np.add.outer(np.arange(25), [0.3, closes]),
    )
    exact = after_seasons(100, effort, 0.3, closes, 20)
    assert path.stock[..., -1].flat[0] == approx(exact, rel=1e-5)


@pytest.mark.parametrize("control", ["effort", "quota"])
def test_a_season_that_was_missed_shows_no_catch_and_warns(control):
    with pytest.warns(UserWarning, match="1/10,000.*switch_times") as caught:
        path = FISHERY.simulate(stock=100, duration=50, **{control: seasons(400, 0.5, 0.5 + 1e-9)})
    assert caught[0].filename == __file__
    assert (path.stock == 100).all() and not (path.harvest.any() or path.rent.any())


def test_a_short_season_that_is_found_by_chance_warns_of_the_others():
    with pytest.warns(UserWarning, match="switch_times"):
        FISHERY.simulate(stock=100, effort=seasons(400, 0.6, 0.602), duration=50, points=2)


def test_a_seasonal_quota_empties_the_sea_on_time():
    path = FISHERY.simulate(stock=100, quota=lambda t, x: 25 * (t >= 7), duration=20)
    assert path.extinction_time == approx(7 + 2 * math.pi)
    assert (path.harvest == 25 * (path.time >= 7) * (path.time < 7 + 2 * math.pi)).all()


def test_a_rule_need_not_be_defined_at_the_end_of_the_run_or_of_the_stock():
    efforts, x = [10, 40, 0, 25, 5], 100
    for effort in efforts:
        x = after(x, effort, 1)
    path = FISHERY.simulate(stock=100, effort=lambda t, x: efforts[int(t)], duration=5)
    assert (path.stock[-1], path.effort[-1]) == approx((x, 5))
    path = FISHERY.simulate(stock=100, effort=lambda t, x: 2500 / x, duration=9)
    assert (path.extinction_time, path.effort[-1]) == approx((2 * math.pi, 0))


@pytest.mark.parametrize("effort", [20.5, 80, 1e6])
def test_a_threshold_is_held_whatever_the_effort(effort):
    path = FISHERY.simulate(stock=100, effort=lambda t, x: effort * (x > 60), duration=300)
    assert (path.stock[-1], path.effort[-1]) == approx((60, 20))


def test_a_threshold_that_moves_is_followed():
    path = FISHERY.simulate(stock=60, effort=lambda t, x: 300 * (x > 60 - t), duration=20)
    assert path.stock == approx(60 - path.time)
    assert path.harvest == approx(LAW(60 - path.time) + 1)


def test_one_species_is_held_at_its_threshold_while_the_other_moves():
    path = PAIR.simulate(stock=(60, 30), effort=lambda t, x: 90 * (x[0] > 60), duration=8)
    assert path.stock[0] == approx(60) and path.effort == approx(20)
    assert path.stock[1] == approx([after(30, 20, t, r=1, K=300) for t in path.time])
    assert path.rent == approx(((0.1, 0.05) @ path.stock - 1.5) * path.effort)


def test_one_species_dies_out_and_the_other_goes_on():
    fishery = be.mixed.MixedFishery([LAW, LAW], [be.PowerCatch(1, 0), CATCH], [1, 1], 1)
    path = fishery.simulate(stock=(100, 100), effort=lambda t, x: 25 * (x[0] > 0), duration=10)
    assert ((path.stock[0] > 0) == (path.time < 2 * math.pi)).all()
    assert path.stock[1, -1] == approx(after(after(100, 25, 2 * math.pi), 0, 10 - 2 * math.pi))


def test_a_user_s_law_recovers_from_far_below_a_trillionth_of_its_capacity():
    fishery = be.Fishery(be.CustomGrowth(lambda x: 0.5 * x * (1 - x / 100), 100), CATCH)
    path = fishery.simulate(stock=100, effort=lambda t, x: 4000 * (t < 1), duration=85)
    assert path.stock[-1] == approx(after(after(100, 4000, 1), 0, 84))


def diffusing(points):
    policy = be.diffusion.optimal_policy(FISHERY, sigma=0.3, discount_rate=0.1, max_mortality=2)
    return policy.simulate(stock=90, duration=12, paths=5, points=points)


@pytest.mark.parametrize(
    "run",
    [
        lambda n: FISHERY.simulate(
            stock=100, effort=seasons(400, 0.5, 0.55), duration=12, points=n
        ),
        lambda n: PAIR.simulate(
            stock=(90, 90), effort=lambda t, x: 90 * (x[1] > 200), duration=12, points=n
        ),
        lambda n: be.entry.simulate(
            FISHERY, stock=100, effort=1, entry_speed=0.1, duration=12, points=n
        ),
        diffusing,
    ],
)
def test_the_path_does_not_depend_on_points(run):
    for few, many in pairwise(map(run, (2, 7, 61))):
        every = (len(many.time) - 1) // (len(few.time) - 1)
        assert few.stock == approx(many.stock[..., ::every], rel=1e-12)
        assert getattr(few, "present_value", 0) == approx(getattr(many, "present_value", 0))
