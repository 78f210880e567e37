"""A case at zero agrees with its neighbours, rounding refuses nothing, and results pickle."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import bioecon as be

LAW, CATCH, RICKER = be.Logistic(0.5, 100), be.ProportionalCatch(0.01), be.Ricker(0.8, 100)
FISHERY = be.Fishery(LAW, CATCH, price=10, cost=1.5)
RIVALS = [FISHERY, replace(FISHERY, cost=3)]
NOISE = {"sigma": 0.2, "interest_rate": 0.05, "break_even_stock": 0}
OWNER = {"stock": 100, "discount_rate": 0.1, "max_effort": 75}


@pytest.mark.parametrize(
    ("law", "q", "stock"),
    [
        (LAW, 0.1, 80),  # endless effort takes qx
        (be.Logistic(0.5, 1e11), 0.4, 2e10),
        (be.Gompertz(0.5, 100), 1, 100 / math.e**2),
        (be.Bertalanffy(0, 1, 10, 0.1), 0.4, 20),
    ],
)
def test_free_effort_leaves_what_no_effort_can_take(law, q, stock):
    free = be.Fishery(law, be.SaturatingCatch(q, 1, 1), price=10, cost=0)
    for state in (free.open_access(), be.regulation.taxed(free)):
        assert (state.stock, state.harvest) == approx((stock, q * stock))
        assert (state.effort, state.rent) == (math.inf, 0)
    near = replace(free, cost=1e-9).open_access()
    assert (near.stock, near.return_time) == approx((stock, free.open_access().return_time))


@pytest.mark.parametrize(("q", "stock"), [(0.1, 80), (0.4, 50), (2, 50)])
def test_the_greatest_rent_of_free_effort_is_the_greatest_yield_within_reach(q, stock):
    best = be.Fishery(LAW, be.SaturatingCatch(q, 1, 1), price=10, cost=0).max_rent()
    assert (best.stock, best.rent) == approx((stock, 10 * LAW(stock)))


@pytest.mark.parametrize(
    ("law", "catch"), [(LAW, be.PowerCatch(0.01, 2)), (be.Gompertz(0.5, 100), CATCH)]
)
def test_free_effort_grows_without_limit_where_every_effort_leaves_some_fish(law, catch):
    state = be.Fishery(law, catch, price=10, cost=0).open_access()
    assert (state.stock, state.effort, state.stable) == (0, math.inf, True)
    assert state.return_time == approx(2)


def test_free_effort_that_can_empty_the_sea_does():
    assert be.Fishery(LAW, be.SaturatingCatch(2, 1, 1), 10, 0).open_access().stock == 0


def test_licensed_vessels_with_free_effort_are_refused_for_that_reason():
    with pytest.raises(ValueError, match="no cost"):
        be.regulation.limited_entry(
            be.Fishery(LAW, be.SaturatingCatch(0.1, 1, 1), 10, 0), licences=3
        )


def test_players_need_not_discount_unless_they_want_present_values():
    assert be.games.nash(RIVALS, discount_rates=0).stock == approx(30)
    assert be.games.nash(
        [FISHERY, replace(FISHERY, cost=9)], discount_rates=[0, 1]
    ).stock == approx(57.5)
    with pytest.raises(ValueError, match="discount_rates must be positive for a path"):
        be.games.nash(RIVALS, discount_rates=0, max_efforts=75)


@pytest.mark.parametrize("gap", [0, 2e-16, -1e-13, 1e-10, 2e-8, -1e-7, 1e-6])
def test_nearly_equal_rates_split_the_sole_owner_s_gain(gap):
    whole = be.control.optimal_path(FISHERY, **OWNER).present_value
    treaty = be.bargaining.nash_solution(
        FISHERY,
        stock=100,
        max_effort=75,
        discount_rates=(0.1, 0.1 * (1 + gap)),
        threat_point=(300, 100),
    )
    assert treaty.present_values == approx([whole / 2 + 100, whole / 2 - 100], rel=1e-5)


def test_numbers_that_differ_only_by_rounding_are_equal():
    over = 0.1 + 0.2
    path = be.control.optimal_path(FISHERY, **OWNER, season=0.3, duration=over, points=over * 10)
    assert path.time[-1] == 0.3
    policy = be.diffusion.optimal_policy(
        FISHERY, sigma=0, discount_rate=0.1, min_mortality=over, max_mortality=0.3
    )
    assert policy.value_at(40) == approx((120 - 45) / 0.1, rel=1e-4)
    laws = be.Logistic(0.3, 100), be.Logistic(over, 100)
    players = [replace(player, growth=law) for player, law in zip(RIVALS, laws, strict=True)]
    assert be.games.nash(players, discount_rates=0.1).stock == approx(30)
    cheap = replace(FISHERY, cost=0.3)
    assert be.regulation.total_quota(cheap, stock=50, fixed_cost=over).fleet == approx(125 / 0.3)
    assert be.regulation.taxed(cheap, effort_tax=-over).stock == 0
    assert be.regulation.quota_market(cheap, stock=50, auctioned=over / 0.3).quota_owners == 0
    run = be.escapement.simulate(RICKER, stock=50, rule=lambda x: x * over / 0.3, years=2, **NOISE)
    assert not run.escapement.any()


def test_models_and_what_results_compute_later_survive_pickling():
    def copy(thing):
        return pickle.loads(pickle.dumps(thing))

    path = be.control.optimal_path(FISHERY, **OWNER)
    assert (copy(path).shadow_price == path.shadow_price).all()
    policy = be.escapement.optimal_policy(RICKER, **NOISE)
    assert copy(policy).value_at(50) == policy.value_at(50)
    game = be.games.nash(RIVALS, discount_rates=0.1, max_efforts=75)
    assert (copy(game).path.stock == game.path.stock).all()
    assert copy(be.DelayModel(RICKER, survival=0.5, delay=1)).is_stable()
    assert copy(be.CustomGrowth(np.sin, np.pi))(1) == np.sin(1)
    assert copy(be.CustomCatch(np.multiply))(2, 3) == 6
