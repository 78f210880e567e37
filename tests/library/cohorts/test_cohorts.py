"""Age-structured models against closed forms, quadrature and direct optimisation."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq, linprog, minimize, minimize_scalar

import bioecon as be
from bioecon.cohorts import CohortFishery, Leslie

PLAICE = CohortFishery(
    max_weight=2.867,
    growth_rate=0.095,
    zero_age=-0.815,
    natural_mortality=0.1,
    recruits=400,
    q=0.001,
    price=2,
    cost=0.1,
)
COD = CohortFishery(max_weight=9, growth_rate=0.2, natural_mortality=0.2, price=2, cost=1)
SLOW = CohortFishery(max_weight=1, growth_rate=1e-6, natural_mortality=0.5, zero_age=0.9)
RULES = [(0.05, 1), (0.5, 3.7), (3, 20)]


def weight(fish, age):
    return fish.max_weight * (-np.expm1(-fish.growth_rate * (age - fish.zero_age))) ** 3


def caught(fish, F, first, low=1, high=np.inf):
    """The yield per recruit between two ages, by quadrature."""

    def rate(a):
        return F * weight(fish, a) * np.exp(-fish.natural_mortality * (a - 1) - F * (a - first))

    return quad(rate, max(low, first), max(high, first), epsabs=0, epsrel=1e-11)[0]


@pytest.mark.parametrize("last", [0, 0.8])
def test_the_growth_factor_solves_lotkas_equation_and_attracts_the_ages(last):
    model = Leslie([0, 1, 3], [0.5, 0.6, last])
    factor = brentq(lambda x: 0.5 / x**2 + 0.9 / (x**2 * (x - last)) - 1, last + 0.01, 9)
    assert model.growth_factor == pytest.approx(factor)
    numbers = model.project([0, 7, 0], years=300)
    assert_allclose(numbers[-1] / numbers[-1].sum(), model.stable_ages)
    assert_allclose(numbers[9], np.linalg.matrix_power(model.matrix, 9) @ [0, 7, 0])


def test_one_breeding_age_cycles_for_ever():
    model = Leslie([0, 0, 4], [0.5, 0.5, 0])
    assert model.growth_factor == pytest.approx(1)
    assert_allclose(model.project([1, 0, 0], years=300)[-1], [1, 0, 0])
    assert_allclose(model.stable_ages, np.array([4, 2, 1]) / 7)


def test_a_single_class_is_a_spawner_recruit_model():
    assert Leslie([0.3], [0.9]).growth_factor == pytest.approx(1.2)
    curve = be.Ricker(0.8, 100)
    numbers = Leslie([1], [0]).project([5], years=2, recruitment=curve)
    assert_allclose(numbers[:, 0], [5, curve(5), curve(curve(5))])


@pytest.mark.parametrize(("F", "first"), RULES)
@pytest.mark.parametrize("fish", [PLAICE, COD])
def test_yield_per_recruit_is_beverton_and_holts_sum(fish, F, first):
    M, k, n = fish.natural_mortality, fish.growth_rate, np.arange(4)
    terms = [1, -3, 3, -1] * np.exp(-n * k * (first - fish.zero_age)) / (F + M + n * k)
    expected = F * fish.max_weight * np.exp(-M * (first - 1)) * terms.sum()
    assert_allclose(fish.yield_per_recruit(mortality=F, first_age=first), expected, rtol=1e-11)


@pytest.mark.parametrize(("F", "first"), RULES)
@pytest.mark.parametrize("fish", [PLAICE, COD, SLOW])
def test_yields_agree_with_quadrature(fish, F, first):
    total = caught(fish, F, first)
    assert_allclose(fish.yield_per_recruit(mortality=F, first_age=first), total, rtol=1e-9)
    by_age = fish.catch_at_age(mortality=F, first_age=first)
    assert_allclose(by_age.sum(), total, rtol=1e-9)
    assert_allclose(by_age[:24], [caught(fish, F, first, j, j + 1) for j in range(1, 25)])


def test_yields_broadcast():
    table = COD.yield_per_recruit(mortality=[0, 0.5], first_age=[[1], [4]])
    assert_allclose(table, [[0, caught(COD, 0.5, 1)], [0, caught(COD, 0.5, 4)]])


def argmax(function, low, high):
    return minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-7}).x


@pytest.mark.parametrize("fish", [PLAICE, COD])
def test_the_two_curves_maximise_the_yield_in_their_own_directions(fish):
    for F, delta in [(0.1, 0), (2, 0), (0.4, 0.1), (0.1, 2)]:
        mortal = replace(fish, natural_mortality=fish.natural_mortality + delta)
        age = argmax(lambda a, F=F, mortal=mortal: caught(mortal, F, a), 1, 30)
        assert fish.best_first_age(mortality=F, discount_rate=delta) == pytest.approx(age, abs=1e-4)
    for age in (1, 5):
        F = argmax(lambda F, age=age: caught(fish, F, age), 0, 5)
        assert fish.best_mortality(first_age=age) == pytest.approx(F, rel=1e-4)
    assert fish.best_mortality(first_age=fish.best_age()) == np.inf
    assert fish.best_first_age(mortality=0) == 1
    assert fish.best_first_age(mortality=1e20) == pytest.approx(fish.best_age())


@pytest.mark.parametrize("delta", [0, 0.1, 5])
def test_fishers_rule_is_the_best_of_all_ways_to_catch_a_cohort(delta):
    ages = np.arange(1, 30, 0.02)
    plan = linprog(  # the catch at each age, which cannot use more than the one recruit
        -weight(PLAICE, ages) * np.exp(-delta * (ages - 1)),
        A_ub=[np.exp(0.1 * (ages - 1))],
        b_ub=[1],
    )
    (age,) = ages[plan.x > 1e-9]
    assert PLAICE.best_age(discount_rate=delta) == pytest.approx(age, abs=0.02)


def test_open_access_removes_the_rent_at_any_mesh():
    for first in (1, 6):
        state = PLAICE.open_access(first_age=first)
        assert 2 * 400 * caught(PLAICE, state.mortality, first) == pytest.approx(0.1 * state.effort)
        assert_allclose([state.stock, state.rent], [50, 0], atol=1e-10)
    dear = replace(PLAICE, cost=100)
    assert dear.open_access().effort == dear.optimum(discount_rate=0.1).effort == 0


def test_the_optimum_has_three_limits():
    def loss(x):
        return 100 * x[0] - 800 * caught(PLAICE, *x)

    direct = minimize(loss, [0.5, 4], method="Nelder-Mead", options={"xatol": 1e-6})
    best = PLAICE.optimum(discount_rate=0)
    assert_allclose([best.mortality, best.first_age, best.rent], [*direct.x, -direct.fun], 1e-5)
    rash = PLAICE.optimum(discount_rate=1e7)
    assert_allclose([rash.effort, rash.first_age], [PLAICE.open_access().effort, 1], 1e-6)
    free = replace(PLAICE, cost=1e-11).optimum(discount_rate=0.1)
    assert free.first_age == pytest.approx(PLAICE.best_age(discount_rate=0.1), abs=2e-3)


def present_value(fish, start, mortalities, first_ages, delta, step=0.1):
    """Follow every cohort from the steady state ``start``, under a rule for each step of time."""
    ages, M = np.arange(1, 36, step), fish.natural_mortality
    fished = start.mortality * np.maximum(ages - start.first_age, 0)
    numbers, value = fish.recruits * step * np.exp(-M * (ages - 1) - fished), 0.0
    F = mortalities[:, None] * np.clip((ages + step - first_ages[:, None]) / step, 0, 1)
    survival = np.exp(-(M + F) * step)
    revenue = fish.price * weight(fish, ages + step / 2) * F / (M + F) * (1 - survival)
    for t, effort in enumerate(mortalities / fish.q):
        value += np.exp(-delta * t * step) * (revenue[t] @ numbers - fish.cost * effort * step)
        numbers[1:] = (survival[t] * numbers)[:-1]
    return value


def test_an_owner_at_the_optimum_chooses_to_stay_there():
    best, lengths = COD.optimum(discount_rate=0.2), [20, 30, 50, 400]

    def value(x):
        return present_value(COD, best, np.repeat(x[:4], lengths), np.repeat(x[4:], lengths), 0.2)

    stay = np.repeat([best.mortality, best.first_age], 4)
    assert value(stay) == pytest.approx(best.rent / 0.2, rel=0.015)
    for change in np.vstack([np.eye(8), -np.eye(8)]):
        assert value(stay * (1 + 0.1 * change)) < value(stay)
    bounds = [(0, 5)] * 4 + [(1, 12)] * 4
    direct = minimize(lambda x: -value(x), np.repeat([0.2, 5.0], 4), bounds=bounds)
    assert_allclose(direct.x[:4], best.mortality, rtol=0.02)
    assert_allclose(direct.x[4:], best.first_age, atol=0.1)
    assert -direct.fun == pytest.approx(value(stay), rel=1e-4)


def test_the_optimum_is_the_only_root():
    random = np.random.default_rng(0)
    for k, M, delta in 10 ** random.uniform(-2, 0.3, (25, 3)):
        fish = replace(COD, growth_rate=k, natural_mortality=M, zero_age=random.uniform(-2, 0.99))
        returns = [
            fish._marginal_stock(F, fish.best_first_age(mortality=F, discount_rate=delta), delta)
            for F in np.geomspace(1e-3, 1e4, 30)
        ]
        assert (np.diff(returns) < 0).all()


@pytest.mark.parametrize("scale", [1e-5, 1e11])
def test_answers_do_not_depend_on_the_units(scale):
    fish = replace(PLAICE, max_weight=2.867 * scale, recruits=400 * scale, price=2 / scale**2)
    ours, theirs = fish.optimum(discount_rate=0.1), PLAICE.optimum(discount_rate=0.1)
    assert_allclose(
        [ours.effort, ours.first_age, ours.rent, ours.stock / scale**2, fish.open_access().effort],
        [theirs.effort, theirs.first_age, theirs.rent, theirs.stock, PLAICE.open_access().effort],
    )


@pytest.mark.parametrize("F", [0.2, 1.5])
def test_the_catch_has_the_mean_and_variance_of_its_formula_from_the_first_year(F):
    run = COD.simulate(mortality=F, first_age=2.5, variation=0.5, years=2, paths=40_000, seed=1)
    yields = np.array([caught(COD, F, 2.5, j, j + 1) for j in range(1, 70)])
    assert_allclose(run.harvest.mean(axis=0), yields.sum(), rtol=0.01)
    assert_allclose(run.harvest.var(axis=0), 0.25 * yields @ yields, rtol=0.04)
    assert_allclose([run.recruits.mean(), run.recruits.std()], [1, 0.5], rtol=0.02)


def test_a_seed_fixes_the_recruits_whatever_the_fishing():
    def run(F=0.5, seed=0, variation=0.5):
        return COD.simulate(
            mortality=F, first_age=2, variation=variation, years=9, paths=3, seed=seed
        )

    assert (run().harvest == run().harvest).all() and (run().recruits == run(F=0).recruits).all()
    assert (run().harvest != run(seed=1).harvest).all()
    assert_allclose(run(variation=0).harvest, caught(COD, 0.5, 2))
    assert repr(run()) == "Paths(paths=3, years=9)"


RUN = {"mortality": 1, "first_age": 2, "variation": 0.5, "years": 3, "seed": 0}


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("survival", lambda: Leslie([1, 1], [0.5])),
        ("survival", lambda: Leslie([1], [1.5])),
        ("fecundity", lambda: Leslie([-1], [0])),
        ("fecundity", lambda: Leslie([0, 0], [0.5, 0.5]).stable_ages),
        ("numbers", lambda: Leslie([1], [0]).project([1, 2], years=1)),
        ("recruitment", lambda: Leslie([1], [0]).project([1], years=1, recruitment=lambda x: -x)),
        ("natural_mortality", lambda: replace(COD, natural_mortality=0)),
        ("zero_age", lambda: replace(COD, zero_age=1.01)),
        ("cost", lambda: replace(COD, cost=0)),
        ("price", lambda: SLOW.open_access()),
        ("age", lambda: COD.weight(0.5)),
        ("first_age", lambda: COD.open_access(first_age=[1, 2])),
        ("first_age", lambda: COD.catch_at_age(mortality=1, first_age=1e9)),
        ("mortality", lambda: COD.yield_per_recruit(mortality=np.nan, first_age=2)),
        ("discount_rate", lambda: COD.best_first_age(mortality=1, discount_rate=-1)),
        ("variation", lambda: COD.simulate(**RUN | {"variation": -1})),
        ("years", lambda: COD.simulate(**RUN | {"years": 2.5})),
        ("paths", lambda: COD.simulate(**RUN | {"paths": 0})),
        ("seed", lambda: COD.simulate(**RUN | {"seed": None})),
    ],
)
def test_a_bad_argument_is_named(name, call):
    with pytest.raises(ValueError, match=name):
        call()


def test_a_mortality_beyond_our_precision_is_refused():
    with pytest.raises(be.ConvergenceError):
        replace(COD, cost=1e-30).optimum(discount_rate=0.1)
