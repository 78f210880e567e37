"""The lecture notes' two-species formulas, (15) to (29), and Clark's by-catch paradox."""

import numpy as np
import pytest
from pytest import approx

import bioecon as be

r, K, q, COST = np.array([0.71, 1]), np.array([80.5, 500]), np.array([0.001, 0.0004]), 0.035


def pair(p2):
    laws, catches = map(be.Logistic, r, K), map(be.ProportionalCatch, q)
    return be.mixed.MixedFishery([*laws], [*catches], (2, p2), COST)


def left_side(p2, effort, delta):
    """Return the left side of (29) on the biological line."""
    x = K * (1 - q * effort / r)
    return (2, p2) * q @ (x - r * x * (1 - x / K) / (r * x / K + delta))


@pytest.mark.parametrize("effort", [0, 300, 709])
def test_the_biological_line(effort):
    assert r / q * (1 - pair(1).steady_state(effort=effort).stock / K) == approx([effort] * 2)


def test_the_rent_is_zero_at_just_one_point_of_the_biological_line():
    # Along the line a vessel's takings fall linearly with the effort, from those of a full sea.
    takings = np.array([2, 0.1]) * q * K
    border = (takings.sum() - COST) / (takings @ (q / r))
    assert 0 < border < min(r / q)
    assert pair(0.1).open_access().effort == approx(border)
    assert pair(0.1).steady_state(effort=0.9 * border).rent > 0
    assert pair(0.1).steady_state(effort=1.1 * border).rent < 0


def test_where_the_less_productive_species_is_lost():
    last = K[1] * (1 - r[0] * q[1] / (r[1] * q[0]))
    assert pair(1).steady_state(effort=r[0] / q[0]).stock == approx((0, last))
    border = COST / (q[1] * last)
    assert pair(0.999 * border).open_access().stock[0] > 0
    assert pair(1.001 * border).open_access().stock == approx((0, last / 1.001))


@pytest.mark.parametrize("delta", [0, 0.1, 0.3])
def test_the_shadow_prices_and_the_optimal_equilibrium(delta):
    (state,) = pair(0.2).stationary_states(discount_rate=delta)
    assert state.shadow_price == approx((2, 0.2) * q * state.effort / (r * state.stock / K + delta))
    assert left_side(0.2, state.effort, delta) == approx(COST)


def test_the_optimal_equilibrium_may_have_two_roots_or_none():
    for p2, count in [(0.3, 1), (0.7, 2), (0.9, 0)]:
        signs = [left_side(p2, effort, 0.1) > COST for effort in np.linspace(0, 710, 711)]
        states = pair(p2).stationary_states(discount_rate=0.1)
        assert np.diff(signs).sum() == count == sum(state.stock[0] > 0 for state in states)


def test_a_root_of_the_optimal_equilibrium_can_be_beaten_by_pulses():
    laws = be.Logistic(0.71, 80.5), be.Logistic(0.1, 4000)
    catches = be.ProportionalCatch(0.001), be.ProportionalCatch(0.00015)
    fishery = be.mixed.MixedFishery(laws, catches, (2, 4), COST)
    (state,) = fishery.stationary_states(discount_rate=0.2)
    path = fishery.optimal_path(stock=state.stock, discount_rate=0.2, max_effort=1500, duration=25)
    assert path.present_value > 1.002 * state.rent / 0.2
    assert (path.effort.min(), path.effort.max()) == approx((0, 1500))


def test_the_dearer_species_can_be_optimally_lost():
    fishery = pair(1.1)
    alone = be.Fishery(fishery.growth[1], fishery.catch[1], 1.1, COST)
    for delta in (0, 0.1):
        stock = alone.optimum(discount_rate=delta).stock
        assert fishery.optimum(discount_rate=delta).stock == approx((0, stock))
