"""A user's function is treated alike wherever it goes."""

import math
from functools import partial

import numpy as np
import pytest
from pytest import approx

import bioecon as be

LAW, CATCH, RICKER = be.Logistic(0.5, 100), be.ProportionalCatch(0.01), be.Ricker(1, 100)
FISHERY = be.Fishery(LAW, CATCH, price=10, cost=1.5)
MIXED = be.mixed.MixedFishery([LAW] * 2, [CATCH] * 2, [1, 1], 1)
TERMS = {"sigma": 0.1, "interest_rate": 0.05, "break_even_stock": 0}
yearly = partial(be.escapement.simulate, stock=100, years=5, paths=50, **TERMS)
delayed = partial(be.DelayModel, survival=0, delay=0)

PLACES = [
    ("effort(time, stock)", lambda f: FISHERY.simulate(stock=50, effort=f, duration=1)),
    ("quota(time, stock)", lambda f: FISHERY.simulate(stock=50, quota=f, duration=1)),
    ("effort(time, stocks)", lambda f: MIXED.simulate(stock=(5, 5), effort=f, duration=1)),
    ("quota(year, stock)", lambda f: delayed(RICKER).simulate(stock=50, quota=f, duration=1)),
    ("rule(stock)", lambda f: yearly(RICKER, rule=f)),
    ("recruitment(escapement)", lambda f: yearly(f, rule=lambda x: 0)),
    ("recruitment(escapement)", lambda f: be.escapement.optimal_policy(f, **TERMS)),
    ("recruitment(escapement)", lambda f: be.escapement.Game(f, stock=50, **TERMS)),
    ("recruitment(escapement)", lambda f: delayed(f).unfished_stock),
    (
        "recruitment(young)",
        lambda f: be.cohorts.Leslie([1], [0]).project([5], years=1, recruitment=f),
    ),
    ("function(stock)", lambda f: be.CustomGrowth(f, 100)),
    (
        "rival_harvest(stock)",
        lambda f: be.games.best_reply(FISHERY, rival_harvest=f, discount_rate=0.1, max_effort=9),
    ),
]
FAULTY = {
    "too few arguments": lambda: 1,
    "too many arguments": lambda a, b, c: 1,
    "a required keyword": lambda *a, share: 1,
    "a wrapper that hides its arguments": np.vectorize(lambda a, b, c: 1),
    "a built-in": math.fsum,
    "a missing key": lambda *a: {}[0],
    "no answer": lambda *a: None,
    "text": lambda *a: "3",
    "several answers": lambda *a: (1, 2, 3),
}


@pytest.mark.parametrize(("signature", "use"), PLACES)
@pytest.mark.parametrize("fault", FAULTY)
def test_the_error_names_the_expected_signature(signature, use, fault):
    with pytest.raises(ValueError) as caught:
        use(FAULTY[fault])
    assert signature in str(caught.value)


@pytest.mark.parametrize(("signature", "use"), PLACES)
@pytest.mark.parametrize("answer", [math.nan, math.inf])
def test_an_answer_that_is_not_finite_is_refused(signature, use, answer):
    with pytest.raises(ValueError, match=signature.split("(")[0]):
        use(lambda *a: answer)


@pytest.mark.parametrize(
    "rule",
    [
        lambda x: np.max(0.2 * x - 5, 0),
        lambda x: np.max([0.2 * x - 5, 0]),
        lambda x: max(0.2 * x - 5, 0),
        lambda x: 0.2 * np.mean(x) - 5,
        lambda x: 0.2 * x - 5 if x > 25 else 0,
    ],
)
def test_a_rule_for_one_stock_is_asked_about_each_path(rule):
    run = yearly(RICKER, rule=rule)
    assert run.harvest == approx(0.2 * run.stock - 5) and np.ptp(run.harvest[:, -1]) > 1


@pytest.mark.parametrize(
    "use",
    [
        lambda: yearly(RICKER, rule=lambda x: np.minimum(x, np.max(0.2 * x - 5, 0))),
        lambda: yearly(lambda e: RICKER(e) * np.min(e / 50, 0), rule=lambda x: 0),
        lambda: delayed(lambda e: 2 * e / (1 + np.max(e) / 100)),
        lambda: be.CustomGrowth(lambda x: np.max(x) * (1 - x / 100), 100),
    ],
)
def test_a_function_that_mixes_the_stocks_of_an_array_is_refused(use):
    with pytest.raises(ValueError, match="depends on the others"):
        use()


def test_a_yearly_rule_may_be_random_or_have_a_memory():
    random, last = np.random.default_rng(0), [np.full(50, 10.0)]

    def cautious(x):
        last.append(np.minimum(x / 2, 1.1 * last[-1]))
        return last[-1]

    assert yearly(RICKER, rule=cautious).harvest[7] == approx(10 * 1.1 ** np.arange(1, 6))
    run = yearly(RICKER, rule=lambda x: x * random.uniform(0.1, 0.2, len(x)))
    assert np.ptp(run.harvest[:, 0]) > 5


def test_a_random_rule_is_refused_in_continuous_time():
    random = np.random.default_rng(0)
    with pytest.raises(ValueError, match="same answer"):
        FISHERY.simulate(stock=50, effort=lambda t, x: random.uniform(), duration=1)


def test_a_rule_cannot_change_the_stocks_that_it_is_shown():
    def meddling(*arguments):
        stocks = arguments[-1]
        stocks *= 0
        return 0

    assert MIXED.simulate(stock=(100, 100), effort=meddling, duration=1).stock == approx(100)
    assert (yearly(RICKER, rule=meddling, sigma=0).stock == 100).all()


@pytest.mark.parametrize("K", [1e-5, 100, 1e11])
@pytest.mark.parametrize(("survival", "delay"), [(0, 0), (0.6, 3)])
def test_a_delay_model_takes_a_plain_function(K, survival, delay):
    model = be.DelayModel(lambda e: 2 * e / (1 + e / K), survival=survival, delay=delay)
    assert model.unfished_stock / K == approx(2 / (1 - survival) - 1)
    slope = (1.05 - survival) * 1.05**delay
    best = model.optimal_escapement(interest_rate=0.05, break_even_stock=0)
    assert best / K == approx(math.sqrt(2 / slope) - 1) and model.is_stable()


def test_a_function_for_single_numbers_does_all_that_ricker_s_curve_does():
    ours, theirs = (
        be.DelayModel(curve, survival=0.5, delay=2)
        for curve in (RICKER, lambda e: e * math.exp(1 - e / 100))
    )
    for question in (
        lambda model: model.optimal_escapement(interest_rate=0.1, break_even_stock=30),
        lambda model: abs(model.characteristic_roots()),
        lambda model: model.simulate(stock=20, quota=3, duration=9).stock,
    ):
        assert question(theirs) == approx(question(ours))


@pytest.mark.parametrize(
    ("curve", "limit"),
    [
        (lambda e: 40 + e / 2, 40),
        (lambda e: 40 * e / (e + e**2 / 100), 40),
        (lambda e: 40 * math.sin(e) / e + e / 2, 40),
        (lambda e: e * math.log(300 / e), 0),
    ],
)
def test_recruitment_without_spawners_is_the_function_s_value_or_limit(curve, limit):
    assert delayed(curve).simulate(stock=0, duration=1).stock[1] == approx(limit)
    assert yearly(curve, rule=lambda x: x, sigma=0).stock[:, 1] == approx(limit)


def test_a_delay_model_may_catch_every_spawner_if_recruits_still_come():
    model = delayed(lambda e: 40 + e / 2)
    assert model.unfished_stock == approx(80)
    assert model.optimal_escapement(interest_rate=0.05, break_even_stock=0) == 0


def test_recruitment_that_never_levels_off_has_no_unfished_stock():
    model = delayed(lambda e: 2 * e)
    assert model.simulate(stock=1, duration=3).stock.tolist() == [1, 2, 4, 8]
    with pytest.raises(ValueError, match="without limit"):
        model.is_stable()
