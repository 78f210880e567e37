import math

import numpy as np
import pytest
from pytest import approx

import bioecon as be
from bioecon.fishery import _stepping

UNIT = be.ProportionalCatch(1)
LOGISTIC = be.Fishery(be.Logistic(1, 1), UNIT, price=2, cost=0.5)


@pytest.mark.parametrize("K", [1e-5, 1, 1e11])
@pytest.mark.parametrize("share", [1e-9, 0.1, 3])
def test_logistic_closed_form(K, share):
    fishery = be.Fishery(be.Logistic(0.7, K), UNIT)
    path = fishery.simulate(stock=share * K, duration=60, effort=0.2)
    end = K * (1 - 0.2 / 0.7)
    exact = end / (1 + (end / (share * K) - 1) * np.exp(-0.5 * path.time))
    assert path.stock == approx(exact, rel=1e-6, abs=0)
    assert path.harvest == approx(0.2 * exact, rel=1e-6, abs=0)
    assert (path.extinction_time, path.rent) == (None, None)


@pytest.mark.parametrize("K", [1e-5, 1, 1e11])
@pytest.mark.parametrize("excess", [1e-3, 0.2, 1e4])
def test_a_quota_above_msy_ends_at_the_closed_form_time(K, excess):
    fishery = be.Fishery(be.Logistic(1, K), UNIT, price=1, cost=1)
    path = fishery.simulate(stock=K, duration=200, quota=K * (0.25 + excess))
    w = math.sqrt(excess)
    assert path.extinction_time == approx(2 / w * math.atan(0.5 / w), rel=1e-5)
    after = path.time > path.extinction_time
    for series in (path.stock, path.harvest, path.effort, path.rent):
        assert not series[after].any()
    assert path.harvest[~after] == approx(K * (0.25 + excess))


@pytest.mark.parametrize("custom", [False, True])
def test_finite_time_extinction_with_an_infinite_slope_at_zero(custom):
    # u = x^(1/3) obeys du/dt = (-1 - u)/3, so from u = 2 it reaches zero at 3 ln 3.
    law = be.GeneralizedLogistic(2, 8, 2 / 3, 1 / 3, 1)
    law = be.CustomGrowth(law, 8) if custom else law
    path = be.Fishery(law, be.PowerCatch(1, 2 / 3)).simulate(stock=8, duration=5, effort=3)
    assert path.extinction_time == approx(3 * math.log(3), rel=1e-6)
    assert path.stock == approx(np.maximum(3 * np.exp(-path.time / 3) - 1, 0) ** 3, abs=1e-7)


@pytest.mark.parametrize("duration", [100, 1e6])
def test_a_stock_that_only_dwindles_is_never_extinct(duration):
    path = LOGISTIC.simulate(stock=1, duration=duration, effort=2)
    assert path.extinction_time is None
    assert path.stock[-1] == approx(
        1 / (2 * math.exp(min(duration, 700)) - 1), rel=1e-5, abs=1e-250
    )


def test_an_empty_sea_stays_empty_unless_it_is_replenished():
    path = be.Fishery(be.Bertalanffy(0.5), UNIT).simulate(stock=0, duration=5, effort=0)
    assert not path.stock.any()
    assert path.extinction_time == 0
    schoener = be.Fishery(be.Bertalanffy(0), UNIT)
    path = schoener.simulate(stock=0, duration=5, effort=0)
    assert path.stock == approx(1 - np.exp(-path.time), abs=1e-8)
    path = schoener.simulate(stock=1, duration=5, quota=2)
    assert (path.stock[-1], path.harvest[-1]) == (0, 1)


@pytest.mark.parametrize("start", [0.05, 0.6, 1])
@pytest.mark.parametrize("control", ["effort", "quota"])
def test_a_threshold_rule_holds_the_stock(start, control):
    path = LOGISTIC.simulate(stock=start, duration=20, **{control: lambda t, x: 3 * (x > 0.6)})
    end = (path.stock[-1], path.harvest[-1], path.effort[-1], path.rent[-1])
    assert end == approx((0.6, 0.24, 0.4, 0.28), rel=1e-6)


def test_a_short_season_is_not_stepped_over():
    path = LOGISTIC.simulate(stock=1, duration=100, effort=lambda t, x: 1.0 * (50 <= t < 51))
    assert path.stock[102] == approx(0.5, rel=1e-6)  # dx/dt = -x² for one year


def test_arrival_at_a_vertical_capacity():
    law = be.GeneralizedLogistic(1, 1, 1, 1, 0.5)
    path = be.Fishery(law, UNIT).simulate(stock=0.5, duration=10, effort=0)
    left = np.maximum(math.atanh(math.sqrt(0.5)) - path.time / 2, 0)
    assert path.stock == approx(1 / np.cosh(left) ** 2, abs=1e-6)


def test_a_rule_that_stalls_the_solver_is_reported(monkeypatch):
    monkeypatch.setattr(_stepping, "_SPARE", 2000)
    with pytest.raises(be.ConvergenceError, match="too often"):
        LOGISTIC.simulate(stock=1, duration=20, effort=lambda t, x: 1 + math.sin(1e7 * t))


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ({"stock": -1}, "stock"),
        ({"duration": 0}, "duration"),
        ({"points": 1}, "points"),
        ({"quota": 1}, "not both"),
        ({"effort": lambda x: 1}, "two arguments"),
        ({"effort": lambda t, x: -1}, "effort that the rule returns"),
    ],
)
def test_bad_arguments_are_named(arguments, word):
    with pytest.raises(ValueError, match=word):
        LOGISTIC.simulate(**{"stock": 1, "duration": 1, "effort": 1} | arguments)
