"""Every ingredient against every analysis: it gives the formula's answer, or says why it cannot."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

import bioecon as be
from tests.direct import best_value

LOGISTIC, SCHAEFER = be.Logistic(0.5, 100), be.ProportionalCatch(0.01)
SATURATING, SCHOOLING = be.SaturatingCatch(0.4, 1, 1.2), be.PowerCatch(0.05, 0.6)
CROWDED = be.CobbDouglasCatch(0.02, effort_exponent=0.8, stock_exponent=0.9)
HOLLING = be.CustomCatch(lambda x, E: E * x / (30 + x))
OWNER = {"discount_rate": 0.1, "max_effort": 150}
FLEET = {"vessel_price": 8, "depreciation": 0.1, "discount_rate": 0.1}
MARKET = {"choke_price": 10, "slope": 0.5}


class MyLaw(be.GrowthLaw):
    capacity = 100

    def growth_at(self, x):
        return 0.5 * x * (1 - x / 100)


@dataclass(frozen=True)
class HalfLogistic(be.Logistic):
    """The formulas of its parent would be wrong for this."""

    def growth_at(self, x):
        return super().growth_at(x) / 2


@dataclass(frozen=True)
class MyCatch(be.CatchFunction):
    twin: be.CatchFunction

    def harvest_at(self, x, E):
        return self.twin.harvest_at(x, E)


class HalfSchaefer(be.ProportionalCatch):
    def harvest_at(self, x, E):
        return self.q * E * x / 2


def mixed(f):
    return be.mixed.MixedFishery([f.growth, be.Logistic(1, 50)], [f.catch, SCHAEFER], [10, 5], 1.5)


def rivals(f):
    return [f, replace(f, cost=3)]


def noisy(f):
    policy = be.diffusion.optimal_policy(f, sigma=0.2, discount_rate=0.1, max_mortality=2)
    earned = policy.simulate(stock=90, duration=5, paths=20).present_value
    return policy.threshold, policy.value_at(30), earned.mean()


FOR_ANY_CATCH = {
    "steady states": lambda f: [
        (s.stock, s.return_time)[s.stable] for s in f.steady_states(effort=9)
    ],
    "quota": lambda f: [s.effort for s in f.steady_states(quota=10)],
    "msy": lambda f: f.msy().effort,
    "max rent": lambda f: f.max_rent().stock,
    "open access": lambda f: f.open_access().effort,
    "simulate": lambda f: f.simulate(
        stock=90, effort=lambda t, x: 99 * (x > 70), duration=9
    ).effort[-1],
    "entry": lambda f: (
        be.entry.simulate(f, stock=90, effort=1, entry_speed=0.05, duration=40).stock
    ),
    "linearise": lambda f: be.entry.linearise(f, speed=0.1).jacobian,
    "cycle": lambda f: getattr(be.entry.limit_cycle(f, entry_speed=0.1), "period", 0),
    "catch tax": lambda f: be.regulation.catch_tax(f, stock=70),
    "effort tax": lambda f: be.regulation.effort_tax(f, stock=70),
    "taxed": lambda f: be.regulation.taxed(f, catch_tax=7.2).stock,
    "licences": lambda f: be.regulation.limited_entry(f, licences=2, cost_slope=0.1).stock,
    "demand": lambda f: (
        be.demand.optimal_path(f.growth, stock=9, duration=9, discount_rate=0.1, **MARKET).stock
    ),
    "yearly demand": lambda f: (
        be.demand.optimal_path(f.growth, stock=9, duration=9, interest_rate=0.1, **MARKET).stock
    ),
    "delay": lambda f: be.DelayModel(f.growth, survival=0.9, delay=2).optimal_escapement(
        interest_rate=0.1, break_even_stock=9
    ),
}
FOR_A_LINEAR_CATCH = {
    "break-even": lambda f: f.break_even_stock,
    "optimum": lambda f: f.optimum(discount_rate=0.1).stock,
    "control": lambda f: be.control.optimal_path(f, stock=90, season=20, **OWNER).shadow_price[0],
    "investment": lambda f: be.investment.optimal_plan(f, stock=90, fleet=0, **FLEET).present_value,
    "nash": lambda f: be.games.nash(rivals(f), discount_rates=0.1, max_efforts=150).present_values,
    "play": lambda f: (
        be.games.play(
            rivals(f), stock=90, thresholds=[40, 60], discount_rates=0.1, max_efforts=150
        ).present_values
    ),
    "best reply": lambda f: (
        be.games.best_reply(f, rival_harvest=lambda x: 0.1 * x, points=201, **OWNER).value
    ),
    "bargaining": lambda f: (
        be.bargaining.agreement(
            f, stock=90, discount_rates=(0.05, 0.2), max_effort=150, weight=0.3
        ).present_values
    ),
    "total quota": lambda f: be.regulation.total_quota(f, stock=60, fixed_cost=0.5).fleet,
    "quota market": lambda f: be.regulation.quota_market(f, stock=60).lease_price,
    "mixed": lambda f: mixed(f).simulate(stock=(90, 40), effort=9, duration=5).rent,
    "mixed optimum": lambda f: [s.effort for s in mixed(f).stationary_states(discount_rate=0.1)],
    "diffusion": noisy,
}
ANALYSES = FOR_ANY_CATCH | FOR_A_LINEAR_CATCH

#: A user's ingredient, and the library's formula for the same thing.
TWINS = {
    "law as a function": (be.CustomGrowth(lambda x: 0.5 * x * (1 - x / 100), 100), LOGISTIC),
    "law as a subclass": (MyLaw(), LOGISTIC),
    "law from a parent": (HalfLogistic(1, 100), LOGISTIC),
    "catch as a function": (be.CustomCatch(lambda x, E: 0.01 * E * x), SCHAEFER),
    "catch of single numbers": (
        be.CustomCatch(lambda x, E: 0.05 * E * math.pow(x, 0.6)),
        SCHOOLING,
    ),
    "catch from a parent": (HalfSchaefer(0.02), SCHAEFER),
    "Cobb-Douglas, linear": (
        be.CobbDouglasCatch(0.05, effort_exponent=1, stock_exponent=0.6),
        SCHOOLING,
    ),
    "saturating function": (be.CustomCatch(lambda x, E: 0.4 * E * x / (E + 1.2 * x)), SATURATING),
    "crowded subclass": (MyCatch(CROWDED), CROWDED),
}


def fishery(ingredient):
    law = isinstance(ingredient, be.GrowthLaw)
    return be.Fishery(*((ingredient, SCHAEFER) if law else (LOGISTIC, ingredient)), 10, 1.5)


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("name", TWINS)
def test_a_user_s_ingredient_does_what_the_formula_does(name, analysis):
    ours, formula = map(fishery, TWINS[name])
    if formula.catch in (SATURATING, CROWDED) and analysis in FOR_A_LINEAR_CATCH:
        reason = "linear in effort"
    elif formula.catch == SCHOOLING and analysis == "mixed optimum":
        reason = "can collapse"
    else:
        expected = np.array(ANALYSES[analysis](formula))
        assert np.array(ANALYSES[analysis](ours)) == approx(expected, rel=2e-5, abs=1e-7)
        return
    for each in (ours, formula):
        with pytest.raises(ValueError, match=reason):
            ANALYSES[analysis](each)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_catch_that_loses_its_digits_near_zero_does_as_well_as_one_that_keeps_them(analysis):
    naive = be.CustomCatch(lambda x, E: 3 * E * (1 - np.exp(-x / 250)))
    careful = be.CustomCatch(lambda x, E: -3 * E * np.expm1(-x / 250))
    found, expected = (np.array(ANALYSES[analysis](fishery(each))) for each in (naive, careful))
    assert found == approx(expected, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_catch_that_spares_a_refuge_is_followed_above_it(analysis):
    def refuge(least):
        return fishery(be.CustomCatch(lambda x, E: 0.02 * E * np.maximum(x - 20, least * x)))

    if analysis == "diffusion":
        with pytest.raises(ValueError, match="every stock must be catchable"):
            ANALYSES[analysis](refuge(0))
    else:
        found, nearly = (np.array(ANALYSES[analysis](refuge(least))) for least in (0, 1e-9))
        assert found == approx(nearly, rel=1e-4, abs=1e-6)


def greatest_rent(catch):
    def loss(E):
        x = brentq(lambda x: LOGISTIC(x) - catch(x, E), 40, 100)
        return 1.5 * E - 10 * LOGISTIC(x)

    return minimize_scalar(loss, bounds=(1e-9, 16.5), options={"xatol": 1e-9})


@pytest.mark.parametrize(
    "catch",
    [
        be.CobbDouglasCatch(0.02, effort_exponent=0.8, stock_exponent=0.6),
        be.CustomCatch(lambda x, E: x * (1 - math.exp(-0.016 * E))),
        be.CustomCatch(lambda x, E: 0.018 * E * x * (1 - E / 100)),
        be.CobbDouglasCatch(0.0042, effort_exponent=1.5, stock_exponent=1),
    ],
)
def test_the_greatest_rent_is_that_of_a_direct_search(catch):
    best, direct = fishery(catch).max_rent(), greatest_rent(catch)
    assert (best.effort, best.rent) == approx((direct.x, -direct.fun), rel=1e-4)


@pytest.mark.parametrize("K", [1e-5, 1e11])
def test_a_user_s_catch_works_in_any_units(K):
    def answers(K):
        catches = lambda x, E: E * x / (0.3 * K + x), lambda x, E: x * (1 - np.exp(-E / K))
        one, other = (be.Fishery(be.Logistic(0.5, K), be.CustomCatch(c), 10, 1.5) for c in catches)
        states = one.optimum(discount_rate=0.1), other.max_rent(), other.open_access()
        return [number / K for state in states for number in (state.stock, state.effort)]

    assert answers(K) == approx(answers(100), rel=1e-5)


def test_a_catch_that_is_no_power_of_the_stock_is_optimised_rightly():
    ours = fishery(HOLLING)
    path = be.control.optimal_path(ours, stock=90, season=10, discount_rate=0.1, max_effort=60)
    direct = best_value(ours, 90, 0.1, 60, np.linspace(0, 10, 41), 0.5)
    assert 0.998 * path.present_value < direct < (1 + 1e-6) * path.present_value

    best, cost = ours.optimum(discount_rate=0.1), 1.5 + 8 * 0.2
    plan = be.investment.optimal_plan(ours, stock=90, fleet=0, **FLEET)
    assert plan.stock[-1] == approx(replace(ours, cost=cost).optimum(discount_rate=0.1).stock)
    for share in (0.9, 1.1):
        other = be.investment.optimal_plan(
            ours, stock=90, fleet=share * plan.initial_purchase, **FLEET
        )
        assert other.present_value - 8 * share * plan.initial_purchase < plan.present_value + 1e-4

    calm = be.diffusion.optimal_policy(ours, sigma=0, discount_rate=0.1, max_mortality=1)
    rule = lambda t, x: (30 + x) * (x > best.stock)  # noqa: E731
    earned = ours.simulate(stock=90, effort=rule, duration=200).present_value_at(discount_rate=0.1)
    assert (calm.threshold, calm.value_at(90)) == approx((best.stock, earned), rel=1e-4)


def test_a_catch_that_loses_its_digits_can_be_followed_towards_zero():
    catch = be.CustomCatch(lambda x, E: E * (1 - np.exp(-x / 30)))
    path = fishery(catch).simulate(stock=100, effort=40, duration=100)
    change = lambda t, x: LOGISTIC(x) + 40 * np.expm1(-x / 30)  # noqa: E731
    assert path.stock[20] == approx(solve_ivp(change, (0, 10), [100], rtol=1e-9, atol=0).y[0, -1])
    assert (path.stock[-1], path.extinction_time) == (0, None)


class Undefined(be.GrowthLaw):
    capacity = 100

    def growth_at(self, x):
        return x * np.log(100 / x)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: fishery(be.CustomCatch(lambda E: E)), r"function\(stock, effort\)"),
        (lambda: be.CustomCatch(lambda x, E: E * np.max(x)), "depends on the others"),
        (lambda: fishery(lambda x, E: E * x), "CustomCatch"),
        (lambda: fishery(be.CustomCatch(lambda x, E: x + E)), "zero where the effort is"),
        (lambda: fishery(be.CustomCatch(lambda x, E: E * np.sqrt(x - 50))), "finite number"),
        (lambda: fishery(Undefined()), "CustomGrowth takes a function that has a limit"),
        (lambda: be.CobbDouglasCatch(1, effort_exponent=0, stock_exponent=1), "effort_exponent"),
        (
            lambda: fishery(
                be.CobbDouglasCatch(0.01, effort_exponent=1.5, stock_exponent=1)
            ).open_access(),
            "does not rise with the effort",
        ),
        (
            lambda: fishery(be.CustomCatch(lambda x, E: 0.01 * E * x * (1 - E / 40))).open_access(),
            "past the peak",
        ),
        (
            lambda: fishery(be.CustomCatch(lambda x, E: E * x * np.exp(-x / 20))).optimum(
                discount_rate=1
            ),
            "does not fall as the stock rises",
        ),
    ],
)
def test_what_the_theory_cannot_take_is_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()


class MyCurve(be.RecruitmentCurve):
    def recruits_at(self, e):
        return 3 * e / (1 + e / 50)


class NotRicker(be.Ricker):
    def recruits_at(self, e):
        return 3 * e / (1 + e / 50)


YEARLY = {"interest_rate": 0.05, "break_even_stock": 0}
BEST = 50 * (math.sqrt(3 / 1.05) - 1)
RECRUITMENT = {
    "capacity": (lambda c: be.DelayModel(c, survival=0, delay=0).unfished_stock, 100),
    "survivors": (lambda c: be.DelayModel(c, survival=0.5, delay=2).unfished_stock, 250),
    "stability": (lambda c: be.DelayModel(c, survival=0, delay=0).characteristic_roots()[0], 1 / 3),
    "delay": (lambda c: be.DelayModel(c, survival=0, delay=0).optimal_escapement(**YEARLY), BEST),
    "delay path": (
        lambda c: be.DelayModel(c, survival=0, delay=0).simulate(stock=50, duration=1).stock[1],
        75,
    ),
    "escapement": (
        lambda c: be.escapement.optimal_policy(c, sigma=0.05, **YEARLY).escapement,
        BEST,
    ),
    "random path": (
        lambda c: be.escapement.simulate(
            c, stock=60, rule=lambda x: 10, sigma=0, years=2, **YEARLY
        ).stock[0, 1],
        75,
    ),
    "game": (lambda c: be.escapement.Game(c, stock=60, sigma=0, **YEARLY).fish(10).stock, 75),
    "Leslie": (
        lambda c: be.cohorts.Leslie([1], [0]).project([50], years=1, recruitment=c)[1, 0],
        75,
    ),
}


@pytest.mark.parametrize("analysis", RECRUITMENT)
@pytest.mark.parametrize(
    "curve",
    [be.BevertonHolt(math.log(3), 100), MyCurve(), NotRicker(1, 7), lambda e: 3 * e / (1 + e / 50)],
)
def test_one_kind_of_recruitment_serves_every_yearly_model(curve, analysis):
    question, answer = RECRUITMENT[analysis]
    assert question(curve) == approx(answer, rel=1e-5)
