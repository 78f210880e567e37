"""Cohorts with any first and last age, against quadrature and direct optimisation."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import minimize, minimize_scalar

from bioecon.cohorts import CohortFishery

COD = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2, price=2, cost=0.1)
STOCKS = {
    "from birth": replace(COD, recruit_age=0),
    "late": replace(COD, recruit_age=2.5, max_age=15),
    "short-lived": replace(COD, recruit_age=0.25, zero_age=-0.3, max_age=4.6),
    "no natural deaths": replace(COD, natural_mortality=0, max_age=12),
    "fast": replace(COD, growth_rate=30, natural_mortality=1e-9, recruit_age=0, max_age=20),
    "slow": replace(COD, growth_rate=1e-6, max_weight=1e16, recruit_age=0.5, max_age=9),
}
each_stock = pytest.mark.parametrize("fish", STOCKS.values(), ids=STOCKS)


def weight(fish, age):
    return fish.max_weight * (-math.expm1(-fish.growth_rate * (age - fish.zero_age))) ** 3


def alive(fish, F, first, age):
    return math.exp(-fish.natural_mortality * (age - fish.recruit_age) - F * (age - first))


def caught(fish, F, first, low=0, high=np.inf, delta=0):
    def rate(a):
        return F * weight(fish, a) * alive(fish, F, first, a) * math.exp(-delta * a)

    low, high = max(low, first), min(high, fish.max_age)
    return quad(rate, low, high, epsabs=0, epsrel=1e-12)[0] if low < high else 0.0


def argmax(function, low, high):
    return minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-8}).x


@each_stock
@pytest.mark.parametrize(("F", "wait"), [(1e-7, 0), (0.5, 1.7), (8, 0), (1, 30)])
def test_yields_agree_with_quadrature(fish, F, wait):
    rule = {"mortality": F, "first_age": fish.recruit_age + wait}
    total, by_age = caught(fish, *rule.values()), fish.catch_at_age(**rule)
    run = fish.simulate(**rule, variation=0, years=1, paths=1)
    assert_allclose([fish.yield_per_recruit(**rule), by_age.sum(), run.harvest[0, 0]], total, 1e-11)
    ages = fish.recruit_age + np.arange(len(by_age))[:20]
    expected = [caught(fish, *rule.values(), a, a + 1) for a in ages]
    assert_allclose(by_age[:20], expected, rtol=1e-9, atol=1e-13 * total)
    assert ages[-1] < fish.max_age


@each_stock
def test_the_best_mesh_and_mortality_are_maxima(fish):
    low, high = fish.recruit_age, min(fish.max_age, 30)
    for F, delta in [(0.1, 0), (3, 0), (0.4, 0.1)]:
        age = argmax(lambda a, F=F, delta=delta: caught(fish, F, a, delta=delta), low, high)
        assert_allclose(fish.best_first_age(mortality=F, discount_rate=delta), age, atol=1e-4)
    F = argmax(lambda F: caught(fish, F, low), 0, 9)
    assert_allclose(fish.best_mortality(first_age=low), F, 1e-5)
    age = argmax(lambda a: weight(fish, a) * alive(fish, 0.1, 0, a), low, high)
    assert_allclose(fish.best_age(discount_rate=0.1), age, atol=1e-5)


@each_stock
def test_open_access_and_the_greatest_rent(fish):
    def rent(F, first):
        return 2 * caught(fish, F, first) - 0.1 * F

    free, best = fish.open_access(), fish.optimum(discount_rate=0)
    assert free.first_age == fish.recruit_age and free.mortality > 0
    assert_allclose(rent(free.mortality, free.first_age), 0, atol=1e-9)
    bounds = [(0, 50), (fish.recruit_age, None)]
    direct = minimize(lambda x: -rent(*x), [1, 3], method="Nelder-Mead", bounds=bounds, tol=1e-7)
    assert_allclose([best.mortality, best.first_age, best.rent], [*direct.x, -direct.fun], 1e-4)
    assert pickle.loads(pickle.dumps((fish, best))) == (fish, best)


@each_stock
def test_the_discounted_optimum_obeys_its_two_conditions(fish):
    best = fish.optimum(discount_rate=0.15)
    F, first = best.mortality, best.first_age

    def surplus(a):
        """The weight of the fish of one age, less their discounted catch to come."""
        to_come = caught(fish, F, first, low=a, delta=0.15) * math.exp(0.15 * a)
        return weight(fish, a) * alive(fish, F, first, a) - to_come

    assert_allclose(2 * quad(surplus, first, min(fish.max_age, 60))[0], 0.1, 1e-6)
    assert_allclose(surplus(first), 0, atol=1e-9)


def test_a_distant_greatest_age_changes_nothing():
    near, exact = (f.optimum(discount_rate=0.1) for f in (replace(COD, max_age=1e9), COD))
    assert_allclose(list(vars(near).values()), list(vars(exact).values()), 1e-11)


@each_stock
def test_an_infinite_mortality_takes_the_whole_cohort(fish):
    for age in (fish.recruit_age + 2, fish.best_age()):
        rule = {"mortality": math.inf, "first_age": age}
        biomass = weight(fish, age) * alive(fish, 0, 0, age)
        assert_allclose([fish.yield_per_recruit(**rule), fish.catch_at_age(**rule).max()], biomass)
    assert fish.catch_at_age(mortality=math.inf, first_age=fish.recruit_age + 2).argmax() == 2
    best = fish.best_first_age(mortality=math.inf, discount_rate=0.1)
    assert_allclose(best, fish.best_age(discount_rate=0.1), 1e-10)


def test_nobody_fishes_for_the_dead_or_for_nothing():
    fish = STOCKS["late"]
    table = fish.yield_per_recruit(mortality=[0, 1], first_age=[[3], [15], [16]])
    assert_allclose(table, [[0, caught(fish, 1, 3)], [0, 0], [0, 0]])
    assert fish.open_access(first_age=15).effort == replace(fish, price=0).open_access().effort == 0


def test_ages_that_differ_by_rounding_are_the_same():
    fish = replace(COD, recruit_age=0.1 + 0.2, max_age=1.1 * 3)
    assert_allclose(fish.catch_at_age(mortality=1, first_age=0.3).sum(), caught(fish, 1, 0.3))
    assert len(fish.catch_at_age(mortality=1, first_age=1)) == 3
    assert replace(COD, recruit_age=0.3, zero_age=0.1 + 0.2).weight(0.3) == 0
    assert COD.best_mortality(first_age=5 * math.log(4) - 1e-14) == math.inf


@pytest.mark.parametrize(
    "bad", [{"recruit_age": -1}, {"recruit_age": None}, {"max_age": 1}, {"max_age": math.nan}]
)
def test_a_bad_age_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        replace(COD, **bad)
