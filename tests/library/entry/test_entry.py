"""Smith's model against closed forms, conserved quantities and a plain integration."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import simpson, solve_ivp

import bioecon as be

HALIBUT = be.Fishery(be.Logistic(0.71, 80.5), be.ProportionalCatch(0.001), price=2, cost=0.035)
LAWS = [
    be.Logistic(1, 1),
    be.Gompertz(1, 1),
    be.Bertalanffy(2 / 3),
    be.Bertalanffy(0),
    be.Depensation(1, 1, 0.2),
    be.CustomGrowth(lambda x: x * (1 + 4 * x) * (1 - x), 1),
]
CATCHES = [be.ProportionalCatch(1), be.PowerCatch(1, 0.8), be.SaturatingCatch(2, 2, 2.5)]


def field(fishery, x, E, entry, leave):
    """Return the model's rates as the book writes them, in levels."""
    harvest = fishery.catch(x, E)
    rent = fishery.price * harvest - fishery.cost * E
    return np.array([fishery.growth(x) - harvest, (entry if rent > 0 else leave) * rent])


def bowl(z, rest):
    return z - rest - rest * np.log(z / rest)


def depensatory(break_even, K=80.0):
    """Return a fishery whose growth per tonne peaks at 50, with stocks in units of K/80."""
    law = be.Depensation(0.5, K, K / 4)
    return be.Fishery(law, be.ProportionalCatch(0.001), price=160 / K, cost=0.002 * break_even)


def run(fishery=HALIBUT, **changes):
    usual = {"stock": 80.5, "effort": 20, "entry_speed": 5, "duration": 100}
    return be.entry.simulate(fishery, **usual | changes)


@pytest.mark.parametrize("catch", CATCHES)
@pytest.mark.parametrize("law", LAWS)
def test_a_path_agrees_with_a_plain_integration(law, catch):
    fishery = be.Fishery(law, catch, price=1, cost=0.65)
    path = run(fishery, stock=1, effort=0.2, entry_speed=3, exit_speed=1, duration=8)
    plain = solve_ivp(
        lambda t, z: field(fishery, *z, 3, 1), (0, 8), [1, 0.2], t_eval=path.time, rtol=1e-9, atol=0
    )
    assert np.array([path.stock, path.effort]) == approx(plain.y, rel=1e-5)
    assert path.rent == approx(catch(path.stock, path.effort) - 0.65 * path.effort)
    assert path.extinction_time is None


@pytest.mark.parametrize("leave", [5, 0.5, 20])
def test_the_lyapunov_function_falls_at_its_known_rate(leave):
    path, rest = run(exit_speed=leave, points=4001), HALIBUT.open_access()
    weight = 2 * np.where(path.stock > 17.5, 5, leave)
    height = weight * bowl(path.stock, 17.5) + bowl(path.effort, rest.effort)
    fall = simpson(weight * 0.71 / 80.5 * (path.stock - 17.5) ** 2, x=path.time)
    assert height[0] - height[-1] == approx(fall, rel=1e-6)
    assert np.diff(height).max() < 1e-7


def test_without_crowding_the_lyapunov_function_is_conserved():
    fishery = replace(HALIBUT, growth=be.GeneralizedLogistic(0.71, 400, 1, 20, 1))
    path = run(fishery, stock=30, effort=500, exit_speed=1)
    height = np.where(path.stock > 17.5, 10, 2) * bowl(path.stock, 17.5) + bowl(path.effort, 710)
    assert height == approx(height[0], rel=1e-6)


def test_a_tiny_fleet_grows_exponentially_and_is_not_stepped_over():
    rate = 5 * (0.161 - 0.035)
    late = run(effort=1e-100, duration=100 * np.log(10) / rate + 300, points=2001)
    early = late.time < 300
    assert np.log(late.effort[early] / 1e-100) == approx(rate * late.time[early], abs=1e-6)
    assert late.stock[-1] == approx(17.5)


def test_a_tiny_stock_recovers():
    path = run(stock=1e-200, effort=500, duration=2000)
    assert (path.stock[-1], path.extinction_time) == (approx(17.5), None)


def test_with_no_exit_the_fleet_stays_at_its_peak():
    path = run(exit_speed=0, entry_speed=2, duration=400)
    assert path.effort[-1] == approx(run(entry_speed=2, points=20001).effort.max())
    assert path.stock[-1] == approx(80.5 * (1 - path.effort[-1] / 710))


@pytest.mark.parametrize("exponent", [0, 0.5, 0.99])
def test_extinction_comes_at_the_closed_form_time(exponent):
    """With negligible growth and a frozen, loss-making fleet, x^(1 - ν) falls in a line."""
    fishery = be.Fishery(be.Logistic(1e-14, 1), be.PowerCatch(1, exponent), price=1, cost=2)
    path = run(fishery, stock=1, effort=2, exit_speed=0, duration=60)
    assert path.extinction_time == approx(0.5 / (1 - exponent), rel=1e-6)
    gone = path.time > path.extinction_time
    assert not path.stock[gone].any() and not path.harvest[gone].any()


def test_the_fleet_runs_down_after_extinction():
    fishery = be.Fishery(be.Logistic(1, 1), be.PowerCatch(1, 0), price=1, cost=0.5)
    path = run(fishery, stock=1, effort=0.1, entry_speed=2, exit_speed=0.4, duration=10)
    end = path.extinction_time
    logs = np.minimum(path.time, end) - 0.2 * np.maximum(path.time - end, 0)
    assert path.effort == approx(0.1 * np.exp(logs))


def test_starts_on_the_axes():
    empty, idle = run(stock=0, exit_speed=1), run(stock=10, effort=0)
    assert empty.effort == approx(20 * np.exp(-0.035 * empty.time))
    assert (empty.extinction_time, empty.stock.max()) == (0, 0)
    assert idle.stock == approx(80.5 / (1 + 7.05 * np.exp(-0.71 * idle.time)))
    assert not idle.effort.any()
    restocked = be.Fishery(be.Bertalanffy(0), be.ProportionalCatch(1), price=1, cost=0.5)
    assert run(restocked, stock=0, effort=1).stock[-1] == approx(0.5)


@pytest.mark.parametrize("catch", CATCHES)
@pytest.mark.parametrize("law", LAWS)
def test_the_jacobian_agrees_with_finite_differences(law, catch):
    fishery = be.Fishery(law, catch, price=1, cost=0.65)
    near, rest = be.entry.linearise(fishery, speed=3), fishery.open_access()
    z = np.array([rest.stock, rest.effort])
    columns = [
        field(fishery, *z + d, 3, 3) - field(fishery, *z - d, 3, 3) for d in 1e-5 * np.eye(2)
    ]
    matrix = np.transpose(columns) / 2e-5
    assert np.array(near.jacobian) == approx(matrix, abs=1e-7)
    assert (near.trace, near.determinant) == approx((np.trace(matrix), np.linalg.det(matrix)))
    assert near.eigenvalues == approx(tuple(np.sort_complex(np.linalg.eigvals(matrix))[::-1]))
    kinds = [be.entry.linearise(fishery, speed=k * near.critical_speed).kind for k in (0.99, 1.01)]
    assert [kind.split()[1] for kind in kinds] == ["node", "focus"]


def test_the_logistic_critical_speed():
    expected = 0.71 * 17.5 / (4 * 2 * 0.001 * 80.5 * (80.5 - 17.5))
    assert be.entry.linearise(HALIBUT, speed=1).critical_speed == approx(expected)


@pytest.mark.parametrize(
    ("break_even", "speed", "kind"),
    [
        (60, 0.1, "stable node"),
        (60, 10, "stable focus"),
        (50, 10, "centre"),
        (40, 10, "unstable focus"),
        (40, 0.1, "unstable node"),
    ],
)
def test_the_kinds_of_equilibrium(break_even, speed, kind):
    assert be.entry.linearise(depensatory(break_even), speed=speed).kind == kind


def test_a_saturating_catch_is_a_node_again_at_high_speed():
    fishery = be.Fishery(LAWS[0], CATCHES[2], price=1, cost=0.65)
    assert be.entry.linearise(fishery, speed=1e4).kind == "stable node"


def test_a_small_cycle_has_the_size_and_period_that_averaging_predicts():
    """For g quadratic with its peak at x_c, the squared amplitude is 4 x_c (x_c - x∞)."""
    cycle = be.entry.limit_cycle(depensatory(49.99), entry_speed=10)
    assert np.ptp(cycle.stock) / 2 == approx(np.sqrt(4 * 50 * 0.01), rel=2e-3)
    assert cycle.period == approx(2 * np.pi / np.sqrt(10 * 2e-6 * 50 * 281.25), rel=2e-3)


@pytest.mark.parametrize(("break_even", "leave", "stable"), [(48, 10, True), (52, 2, False)])
def test_a_cycle_closes_and_attracts_or_repels(break_even, leave, stable):
    fishery, speeds = depensatory(break_even), {"entry_speed": 10, "exit_speed": leave}
    cycle = be.entry.limit_cycle(fishery, **speeds)
    turn = run(
        fishery, stock=cycle.stock[0], effort=cycle.effort[0], duration=cycle.period, **speeds
    )
    assert turn.stock == approx(cycle.stock) and turn.effort == approx(cycle.effort)
    assert (cycle.stock[-1], cycle.effort[-1]) == approx((break_even, cycle.effort[0]))
    assert cycle.stable is stable
    inside = run(fishery, stock=break_even, effort=1.02 * cycle.effort[0], duration=900, **speeds)
    assert inside.stock[-100:].max() == approx(cycle.stock.max() if stable else 52, rel=0.01)


@pytest.mark.parametrize("fishery", [HALIBUT, depensatory(45), depensatory(50), depensatory(54)])
def test_no_cycle_is_invented(fishery):
    assert be.entry.limit_cycle(fishery, entry_speed=10) is None


@pytest.mark.parametrize("K", [1e-5, 1e11])
def test_answers_do_not_depend_on_the_units(K):
    def answers(K, vessels):
        fishery = depensatory(48, K)
        fishery = replace(
            fishery, catch=be.ProportionalCatch(0.001 / vessels), cost=0.096 / vessels
        )
        speed = 10 * vessels
        path = run(fishery, stock=K, effort=100 * vessels, entry_speed=speed, duration=20)
        near = be.entry.linearise(fishery, speed=speed)
        period = be.entry.limit_cycle(fishery, entry_speed=speed).period
        return [*path.stock / K, *path.effort / vessels, near.critical_speed / vessels, period]

    assert answers(K, 1 / K) == approx(answers(80, 1))


@pytest.mark.parametrize(
    "bad",
    [
        {"stock": -1},
        {"effort": np.nan},
        {"entry_speed": 0},
        {"exit_speed": -1},
        {"duration": 0},
        {"points": 1},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        run(**bad)


def test_refusals_give_their_reasons():
    with pytest.raises(ValueError, match="price"):
        run(replace(HALIBUT, price=None))
    with pytest.raises(ValueError, match="speed"):
        be.entry.linearise(HALIBUT, speed=0)
    with pytest.raises(ValueError, match="exit_speed"):
        be.entry.limit_cycle(HALIBUT, entry_speed=1, exit_speed=0)
    with pytest.raises(ValueError, match="replenished"):
        run(be.Fishery(be.Bertalanffy(0), be.PowerCatch(1, 0), 1, 0.5), stock=1, effort=1)
    for fishery in (replace(HALIBUT, cost=1), replace(HALIBUT, cost=0), depensatory(10)):
        with pytest.raises(ValueError, match="working fleet"):
            be.entry.linearise(fishery, speed=1)


def test_a_path_that_cannot_be_followed_raises(monkeypatch):
    with pytest.raises(be.ConvergenceError, match="too small"):
        run(replace(HALIBUT, growth=be.Gompertz(0.01, 80.5)), effort=1e6, exit_speed=0)
    monkeypatch.setattr("bioecon._core.integration._MAX_EVALUATIONS", 10)
    with pytest.raises(be.ConvergenceError, match="stalled"):
        run()
