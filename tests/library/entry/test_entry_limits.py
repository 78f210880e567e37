"""Smith's model with very slow and very fast fleets, and with speeds and costs of zero."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import bioecon as be

LOGISTIC, SCHAEFER = be.Logistic(1, 1), be.ProportionalCatch(1)
SATURATING = be.SaturatingCatch(4, 2, 2.5)


def humped(x):
    return x * (1 + 4 * x) * (1 - x)


@pytest.mark.parametrize(
    ("function", "catch", "cost", "entry", "leave"),
    [
        (lambda x: x * (1 - x), SCHAEFER, 0.3, 1e-4, 1e-4),
        (lambda x: x * (1 - x), SATURATING, 0.9, 1e4, 1e4),
        (lambda x: x * (1 - x), SATURATING, 1.2, 1e-4, 1),
        (humped, SATURATING, 0.86, 1e3, 1e3),
        (humped, SCHAEFER, 0.5, 1e-4, 1e-4),
        (humped, SCHAEFER, 0.5, 1e4, 1e4),
    ],
)
def test_the_search_is_short_at_any_speed(function, catch, cost, entry, leave):
    calls = []
    law = be.CustomGrowth(lambda x: calls.append(x) or function(x), 1)
    fishery = be.Fishery(law, catch, price=1, cost=cost)
    assert be.entry.limit_cycle(fishery, entry_speed=entry, exit_speed=leave) is None
    assert len(calls) < 50_000


@pytest.mark.parametrize("speed", [1e-3, 2e3])
def test_a_relaxation_oscillation_is_where_a_plain_integration_ends_up(speed):
    def rates(t, logs):
        x, E = np.exp(np.minimum(logs, 20))
        return (1 + 4 * x) * (1 - x) - E, speed * (x - 0.1)

    def rises(t, logs):
        return logs[0] - np.log(0.1)

    rises.direction, rises.terminal = 1, 4 if speed < 1 else 12
    start = [-2, 0] if speed < 1 else [-2, -800]
    options = {"rtol": 1e-10, "atol": 1e-10, "max_step": 30 / max(speed, 1)}
    plain = solve_ivp(rates, (0, 1e5), start, "LSODA", events=rises, **options)
    fishery = be.Fishery(be.CustomGrowth(humped, 1), SCHAEFER, price=1, cost=0.1)
    cycle = pickle.loads(pickle.dumps(be.entry.limit_cycle(fishery, entry_speed=speed, points=9.0)))
    assert cycle.stable and cycle.period == approx(np.diff(plain.t_events[0])[-1], rel=1e-5)


def test_a_fast_fleet_can_be_followed_for_long():
    fishery = be.Fishery(LOGISTIC, SATURATING, price=1, cost=0.9)
    path = be.entry.simulate(fishery, stock=1, effort=0.1, entry_speed=1e4, duration=1000)
    assert path.stock[-1] == approx(1 - (4 - 0.9 * 2.5) / 2)  # G/x = (q − cb/p)/a


def test_a_joint_collapse_of_stock_and_fleet_does_not_stop_at_a_floor():
    """Both fall at one rate, so the fleet's share w of aE + bx has 1 − 2w = s(1.6(1 − w) − c)."""
    law = be.CustomGrowth(lambda x: x * (1 - x), 1)
    start = {"stock": 1e-9, "effort": 1e-9, "entry_speed": 10, "duration": 200}
    path = be.entry.simulate(be.Fishery(law, SATURATING, price=1, cost=0.5), **start)
    share = (10 * (1.6 - 0.5) - 1) / (10 * 1.6 - 2)
    assert np.diff(np.log(path.stock[50:])) == approx(1 - 2 * share)


def test_a_fleet_closed_to_entry_can_only_shrink():
    fishery = be.Fishery(LOGISTIC, SCHAEFER, price=1, cost=0.5)
    start = {"effort": 0.2, "entry_speed": 0, "duration": 10}
    path = be.entry.simulate(fishery, stock=1, exit_speed=0, **start)
    assert path.stock == approx(0.8 / (1 - 0.2 * np.exp(-0.8 * path.time)))
    path = be.entry.simulate(fishery, stock=0.1, exit_speed=1, **start)
    assert path.effort[-1] == approx(path.effort.min()) and path.effort[-1] < 0.2


def test_free_fishing_has_a_path_but_no_equilibrium():
    fishery = be.Fishery(be.Logistic(0.5, 100), be.SaturatingCatch(0.1, 1, 1), price=10, cost=0)
    path = be.entry.simulate(fishery, stock=100, effort=1, entry_speed=100, duration=1e4)
    assert path.stock[-1] == approx(80, rel=1e-5)  # G/x = q/a
    with pytest.raises(ValueError, match="working fleet"):
        be.entry.limit_cycle(fishery, entry_speed=1)


def test_the_path_does_not_depend_on_the_points_and_survives_pickling():
    fishery = be.Fishery(LOGISTIC, be.PowerCatch(1, 0.5), price=1, cost=0.3)
    start = {"stock": 1, "effort": 0.1, "entry_speed": 2, "duration": 20}
    coarse, fine = (be.entry.simulate(fishery, **start, points=n) for n in (11.0, 1001))
    near = be.entry.linearise(fishery, speed=1)
    assert pickle.loads(pickle.dumps(near)) == near
    assert pickle.loads(pickle.dumps(coarse)).harvest == approx(fine.harvest[::100])
    assert coarse.extinction_time == fine.extinction_time


def test_a_fleet_that_outlasts_its_stock_keeps_it_falling():
    fishery = be.Fishery(LOGISTIC, SATURATING, price=1, cost=0.82)
    path = be.entry.simulate(fishery, stock=1, effort=9, entry_speed=1e-3, duration=5000)
    assert np.diff(np.log(path.stock[5:20])) == approx(25 * (1 - 2))  # r − q/a
    assert not path.stock[40:].any() and path.extinction_time is None
    assert be.entry.limit_cycle(fishery, entry_speed=1e-3) is None
