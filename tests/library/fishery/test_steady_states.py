import math

import numpy as np
import pytest
from pytest import approx

import bioecon as be

UNIT = be.ProportionalCatch(1)
SCALES = [1e-5, 1, 1e11]


def close(value, rel=1e-9):
    return approx(value, rel=rel, abs=0)


def summary(states):
    return [(s.stock, s.stable) for s in states]


@pytest.mark.parametrize("K", SCALES)
def test_logistic_under_effort(K):
    fishery = be.Fishery(be.Logistic(0.5, K), be.ProportionalCatch(0.01))
    empty, fished = fishery.steady_states(effort=10)
    assert (empty.stock, empty.stable, empty.return_time) == (0, False, math.inf)
    assert (fished.stock, fished.harvest, fished.return_time) == close((0.8 * K, 0.08 * K, 2.5))
    assert fished.rent is None
    assert summary(fishery.steady_states(effort=0)) == [(0, False), (K, True)]
    (gone,) = fishery.steady_states(effort=70)
    assert (gone.stock, gone.stable, gone.return_time) == (0, True, close(5))


def test_logistic_at_exactly_the_effort_that_empties_it():
    (state,) = be.Fishery(be.Logistic(0.3, 7), be.ProportionalCatch(0.1)).steady_states(effort=3)
    assert (state.stock, state.stable, state.return_time) == (0, True, math.inf)


@pytest.mark.parametrize("K", SCALES)
@pytest.mark.parametrize("gap", [0.5, 1e-3, 1e-5, 1e-6])
def test_two_states_about_to_merge(K, gap):
    # The peak of this law, at K/√3, lies between grid points.
    law = be.GeneralizedLogistic(1, K, 1, 2, 1)
    high = (1 + gap) / math.sqrt(3)
    low = (-high + math.sqrt(4 - 3 * high**2)) / 2
    states = be.Fishery(law, UNIT).steady_states(quota=K * high * (1 - high**2))
    assert summary(states) == [(close(K * low), False), (close(K * high), True)]
    assert states[1].return_time == close(1 / (3 * high**2 - 1), rel=1e-3)


@pytest.mark.parametrize(
    "law",
    [
        be.Logistic(0.71, 80.5),
        be.Gompertz(0.3, 2e6),
        be.Bertalanffy(2 / 3),
        be.Depensation(1, 9, 2),
        be.CustomGrowth(lambda x: x * (1 - x**3), 1),
    ],
)
def test_at_the_maximum_quota_one_state_is_left_and_past_it_none(law):
    fishery = be.Fishery(law, UNIT)
    best = fishery.msy()
    (state,) = fishery.steady_states(quota=best.harvest)
    assert (state.stock, state.stable) == (close(best.stock, 1e-6), False)
    assert state.return_time == math.inf
    assert fishery.steady_states(quota=best.harvest * (1 + 1e-12)) == ()


def test_the_fold_of_critical_depensation_is_one_half_stable_state():
    rng = np.random.default_rng(2)
    cases = [
        (0.5, 80, 0.25),
        *zip(*rng.uniform([0.1, 1, 0.05], [2, 1e6, 0.6], (50, 3)).T, strict=True),
    ]
    for r, K, share in cases:
        fishery = be.Fishery(be.Depensation(r, K, share * K), UNIT)
        states = fishery.steady_states(effort=r * (1 - share) ** 2 / (4 * share))
        assert summary(states) == [(0, True), (close(K * (1 + share) / 2, 1e-7), False)]


@pytest.mark.parametrize("m", [0.01, 0.25, 2 / 3, 0.99, 0.999, 1 - 1e-9])
@pytest.mark.parametrize("multiple", [0.1, 1, 50])
def test_bertalanffy_with_its_infinite_slope_at_zero(m, multiple):
    effort = multiple * (1 - m) / m
    empty, fished = be.Fishery(be.Bertalanffy(m), UNIT).steady_states(effort=effort)
    assert (empty.stock, empty.stable) == (0, False)
    assert fished.stock == close(math.exp(-math.log1p(effort) / (1 - m)))
    assert fished.return_time == close(1 / ((1 - m) * (1 + effort)))


def test_a_steady_stock_of_1e_minus_176_is_found():
    state = be.Fishery(be.Bertalanffy(0.999), UNIT).steady_states(effort=0.5)[-1]
    assert (state.stock, state.return_time) == close((1.5**-1000, 1000 / 1.5))


def test_zero_when_growth_and_catch_are_both_infinitely_steep():
    law = be.GeneralizedLogistic(2, 8, 2 / 3, 1 / 3, 1)
    fishery = be.Fishery(law, be.PowerCatch(1, 2 / 3))
    assert summary(fishery.steady_states(effort=1)) == [(0, False), (close(1), True)]
    # At E = r/q the stock obeys dx/dt = -x. Past that it is gone in finite time.
    assert [s.return_time for s in fishery.steady_states(effort=2)] == [close(1, 1e-6)]
    assert [(s.stable, s.return_time) for s in fishery.steady_states(effort=3)] == [(True, 0)]


def test_zero_is_left_out_where_it_is_not_steady():
    assert summary(be.Fishery(be.Bertalanffy(0), UNIT).steady_states(effort=1)) == [
        (close(0.5), True)
    ]
    fishery = be.Fishery(be.Logistic(1, 1), be.PowerCatch(1, 0))
    assert summary(fishery.steady_states(effort=0.16)) == [(close(0.2), False), (close(0.8), True)]


def test_depensation_and_saturation_against_polynomial_roots():
    rng = np.random.default_rng(1)
    for _ in range(60):
        r, q, a, b, E = rng.uniform(0.1, 2, 5)
        K, share = 10 ** rng.uniform(-5, 11), rng.uniform(0.05, 0.9)
        # In y = x/K: r (y/share - 1)(1 - y)(aE + by) = qE, with effort measured in units of K.
        poly = np.poly1d([r / share, -r]) * np.poly1d([-1, 1]) * np.poly1d([b, a * E]) - q * E
        roots = sorted(y.real for y in poly.roots if y.imag == 0 and 0 < y.real < 1)
        fishery = be.Fishery(be.Depensation(r, K, share * K), be.SaturatingCatch(q, a, b))
        assert summary(fishery.steady_states(effort=E * K)) == [(0, True)] + [
            (close(K * y), poly.deriv()(y) < 0) for y in roots
        ]


def test_return_times_at_a_flat_or_vertical_capacity():
    for gamma, expected in [(2, math.inf), (0.5, 0)]:
        law = be.GeneralizedLogistic(1, 3, 1, 1, gamma)
        state = be.Fishery(law, UNIT).steady_states(effort=0)[-1]
        assert (state.stock, state.stable, state.return_time) == (3, True, expected)


def test_a_custom_law_with_rounding_error_near_zero_has_no_false_states():
    law = be.CustomGrowth(lambda x: (1 - math.exp(-x)) * (1 - x), 1)
    assert [s.stable for s in be.Fishery(law, UNIT).steady_states(effort=0.3)] == [False, True]


@pytest.mark.parametrize("arguments", [{}, {"effort": 1, "quota": 1}, {"effort": -1}])
def test_bad_controls_are_named(arguments):
    with pytest.raises(ValueError, match="effort"):
        be.Fishery(be.Logistic(1, 1), UNIT).steady_states(**arguments)
