"""Clark's equilibrium against closed forms, simulation and best replies of no assumed shape."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import bioecon as be
from bioecon.games import best_reply, nash, play
from tests.direct import best_value

LAW, CATCH = be.Logistic(0.5, 100), be.ProportionalCatch(0.01)
BEST = 25 * (0.95 + np.sqrt(0.95**2 + 8 * 0.15 * 0.2))  # Clark's (3.11), for player(15) at δ = 0.1
BUMPY = be.CustomGrowth(
    lambda x: x * (1 - x / 100) * (1 - 0.55 * np.sin(np.pi * x / 100) ** 8), capacity=100
)
LAWS = [
    LAW,
    be.Gompertz(0.3, 100),
    be.Bertalanffy(0.5, alpha=5, beta=0.5),
    be.Bertalanffy(0, alpha=20, beta=0.2),
    be.GeneralizedLogistic(0.01, 100, alpha=2, beta=1, gamma=1),
    be.Depensation(0.2, 100, threshold=30),
    BUMPY,
]


def player(break_even, law=LAW, exponent=1):
    catch = be.PowerCatch(0.5 / 50**exponent, exponent)
    return be.Fishery(law, catch, price=10, cost=10 * catch(break_even, 1))


def reply(players, index, thresholds, rates, caps, points=2001):
    others = [(f, t, e) for f, t, e in zip(players, thresholds, caps, strict=True)]
    del others[index]
    return best_reply(
        players[index],
        rival_harvest=lambda x: sum(
            f.catch.q * x**f.catch.exponent * e for f, t, e in others if x > t
        ),
        discount_rate=rates[index],
        max_effort=caps[index],
        points=points,
    )


def assert_nobody_gains(players, rates, caps, starts=(8, 27, 45, 100)):
    for start in starts:
        game = nash(players, discount_rates=rates, max_efforts=caps, stock=start, points=2)
        for index, value in enumerate(game.present_values):
            best = reply(players, index, game.thresholds, rates, caps)
            # The grid may misplace the resting stock by a step. That moves the value of the stock,
            # and also the rent that can be had there for ever.
            own, x = players[index], max(game.stock, 5) + best.stock[1] * np.array([0, 1])
            rent = (own.price - own.cost / own.catch(x, 1)) * own.growth(x)
            step = abs(np.diff(best.value)[best.stock[1:] > 5]).max()
            error = 2 * step + np.ptp(rent) / rates[index] + 1e-9
            assert np.interp(start, best.stock, best.value) == pytest.approx(value, abs=error)


@pytest.mark.parametrize(("rival", "stock"), [(18.75, 18.75), (60, BEST), (500, BEST)])
@pytest.mark.parametrize("caps", [None, 80])
def test_the_leader_holds_the_lesser_of_its_optimum_and_the_next_break_even(rival, stock, caps):
    limits, rates = np.array([15, rival, 700]), np.array([0.1, 0.3, 0.02])
    harvest = 0.5 * stock * (1 - stock / 100)
    for order in map(list, permutations(range(3))):
        players = [player(limit) for limit in limits[order]]
        game, leads = (
            nash(players, discount_rates=rates[order], max_efforts=caps),
            np.equal(order, 0),
        )
        assert game.stock == pytest.approx(stock)
        assert game.thresholds == pytest.approx(np.where(leads, stock, limits[order]))
        assert game.harvests == pytest.approx(leads * harvest)
        assert game.efforts == pytest.approx(leads * harvest / (0.01 * stock))
        assert game.rents == pytest.approx(leads * 10 * (1 - 15 / stock) * harvest)


def test_efficiency_counts_price_and_gear_as_well_as_cost():
    dear = be.Fishery(LAW, be.ProportionalCatch(0.02), price=20, cost=4)
    game = nash([player(15), dear], discount_rates=0.1)
    assert game.stock == pytest.approx(15)
    assert game.rents == pytest.approx([0, 20 * (1 - 10 / 15) * LAW(15)])


def test_ties_earn_nothing_and_share_by_catching_power():
    twin = be.Fishery(LAW, be.ProportionalCatch(0.03), price=7, cost=15 * 7 * 0.03 * (1 + 4e-16))
    players = [player(15), player(40), twin]
    for caps, shares in [(None, [0.5, 0, 0.5]), ([60, 60, 60], [0.25, 0, 0.75])]:
        game = nash(players, discount_rates=0.1, max_efforts=caps)
        assert game.stock == pytest.approx(15)
        assert game.harvests == pytest.approx(np.multiply(shares, LAW(15)))
        assert not game.rents.any()
    assert_nobody_gains(players, [0.1] * 3, [60] * 3)


@pytest.mark.parametrize("caps", [None, 1])
def test_nobody_fishes_if_nobody_can_profit(caps):
    game = nash([player(100), replace(player(15), price=0)], discount_rates=0.1, max_efforts=caps)
    assert game.stock == 100
    assert not np.any([game.efforts, game.harvests, game.rents])
    assert not np.any(game.present_values)


@pytest.mark.filterwarnings("ignore:the best long-run stock")
@pytest.mark.parametrize("law", LAWS)
def test_one_player_is_the_sole_owner(law):
    owner = player(10, law)
    for rate in (0.05, 0.6):
        best = owner.optimum(discount_rate=rate)
        for players in ([owner], [player(200, law), owner]):
            game = nash(players, discount_rates=rate)
            assert (game.stock, game.rents[-1]) == pytest.approx((best.stock, best.rent))
        for start in (0, 20, 130):
            path = be.control.optimal_path(owner, stock=start, discount_rate=rate, max_effort=200)
            game = nash([owner], discount_rates=rate, max_efforts=200, stock=start)
            assert game.present_values == pytest.approx([path.present_value])
            assert game.stock == pytest.approx(path.final_stock)


def test_a_mere_threat_has_the_closed_form_value():
    game = nash([player(15), player(30)], discount_rates=0.1, max_efforts=80, stock=10)
    wait = np.log(30 / 70 / (10 / 90)) / 0.5
    assert game.present_values == pytest.approx([np.exp(-0.1 * wait) * 52.5 / 0.1, 0])
    assert not game.path.efforts[1].any()


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("rival", [20, 40, 85])
def test_no_player_gains_by_deviating(law, rival):
    assert_nobody_gains([player(10, law), player(rival, law)], [0.08, 0.2], [200, 150])


def test_the_apparent_gain_from_deviating_shrinks_with_the_grid():
    players, rules = [player(15), player(25)], ([0.1, 0.1], [60, 60])
    game = nash(players, discount_rates=0.1, max_efforts=60)
    for index, value in enumerate(game.present_values):
        coarse, fine = (
            reply(players, index, game.thresholds, *rules, points).value[-1] - value
            for points in (1001, 10001)
        )
        assert coarse / fine == pytest.approx(10, rel=0.05)


def test_no_player_gains_among_many_with_different_gear():
    players = [player(35, exponent=0.5), player(12, exponent=2), player(25), player(70)]
    assert_nobody_gains(players, [0.05, 0.1, 0.3, 0.1], [40, 120, 50, 10])


@pytest.mark.parametrize("exponent", [0, 0.5, 1])
def test_two_free_fleets_empty_the_sea(exponent):
    players = [replace(player(1, exponent=exponent), cost=0)] * 2
    for caps in (None, 60):
        game = nash(players, discount_rates=0.1, max_efforts=caps)
        assert not np.any([game.stock, *game.rents, *game.efforts])
    best = reply(players, 0, [0, 0], [0.1] * 2, [60] * 2)
    assert game.present_values == pytest.approx([best.value[-1]] * 2, rel=2e-3)


@pytest.mark.parametrize(
    ("limits", "caps", "deviant"),
    [
        *(((15, 25), (60, cap), 0) for cap in (2, 10)),
        *(((15, 25), (60, cap), None) for cap in (15, 25)),
        ((15, 60), (60, 0.5), None),
        ((15, 15), (60, 25), 0),
        ((15, 15), (5, 60), 1),
    ],
)
def test_small_fleets_are_refused_exactly_when_someone_would_deviate(limits, caps, deviant):
    players, rules = [player(x) for x in limits], {"discount_rates": 0.1, "max_efforts": caps}
    if deviant is None:
        return assert_nobody_gains(players, [0.1] * 2, caps)
    with pytest.raises(ValueError, match=rf"max_efforts .* fisheries\[{deviant}\]"):
        nash(players, **rules)
    if caps[1] > 15 and caps[0] > 15:  # this gain is too small for the grid, so play it out
        hold = play(players, thresholds=[15.5, 15], stock=15.5, **rules)
        race = play(players, thresholds=limits, stock=15.5, **rules)
        return np.testing.assert_array_less(race.present_values[0], hold.present_values[0])
    clark = play(players, thresholds=[limits[1]] * 2, stock=limits[1], **rules)
    best = reply(players, deviant, [limits[1]] * 2, [0.1] * 2, caps)
    assert np.interp(limits[1], best.stock, best.value) > clark.present_values[deviant] + 3


def test_a_leader_who_cannot_hold_its_target_is_refused():
    players = [player(15), player(25)]
    assert nash(players, discount_rates=0.1, max_efforts=[37.6, 60]).stock == pytest.approx(25)
    for caps in ([37.4, 60], [10, 10]):  # it takes 37.5 to hold 25
        with pytest.raises(ValueError, match="max_efforts"):
            nash(players, discount_rates=0.1, max_efforts=caps)


@pytest.mark.parametrize("start", [5, 35, 120])
@pytest.mark.parametrize("caps", [(70, 50), (20, 50), (10, 5)])
def test_play_agrees_with_simulation(start, caps):
    players, levels, rates = [player(15), player(25)], (30, 45), (0.3, 0.5)
    game = play(
        players,
        thresholds=levels,
        discount_rates=rates,
        max_efforts=caps,
        stock=start,
        duration=60,
        points=3001,
    )
    path = players[0].simulate(
        stock=start,
        duration=60,
        points=301,
        effort=lambda t, x: caps[0] * (x > levels[0]) + caps[1] * (x > levels[1]),
    )
    assert np.interp(path.time, game.time, game.stock) == pytest.approx(path.stock, rel=1e-3)
    assert game.efforts[:, -1].sum() == pytest.approx(path.effort[-1])
    income = np.exp(-np.outer(rates, game.time)) * game.rents
    assert np.trapezoid(income, game.time) == pytest.approx(game.present_values, rel=1e-3)


def test_a_shared_threshold_is_split_by_fleet_unless_one_player_makes_no_profit():
    rules = {"discount_rates": 0.1, "stock": 40, "thresholds": 40}
    for rival, caps, efforts in [
        (20, (60, 30), (20, 10)),
        (40, (60, 30), (30, 0)),
        (40, (25, 30), (25, 5)),
    ]:
        game = play([player(15), player(rival)], max_efforts=caps, **rules)
        assert game.efforts[:, -1] == pytest.approx(efforts)


def test_thresholds_that_are_never_reached():
    rules = {"discount_rates": 0.1, "max_efforts": 30}
    assert play([player(15)] * 2, thresholds=[100, np.inf], stock=5, **rules).final_stock == 100
    game = play([player(15)], thresholds=40, stock=90, **rules)  # 30 only just holds 40
    assert game.final_stock == pytest.approx(40)


def test_the_best_reply_to_nobody_converges_to_the_sole_owner_even_with_a_small_fleet():
    for cap in (15, 75):
        rules = {"discount_rate": 0.1, "max_effort": cap}
        exact = be.control.optimal_path(player(15), stock=20, **rules).present_value
        grids = [
            best_reply(player(15), rival_harvest=lambda x: 0, points=n, **rules)
            for n in (501, 2001)
        ]
        coarse, fine = (np.interp(20, grid.stock, grid.value) - exact for grid in grids)
        assert coarse / fine == pytest.approx(4, rel=0.05)


def test_the_best_reply_agrees_with_direct_optimisation():
    best = best_reply(player(15), rival_harvest=lambda x: 0.1 * x, discount_rate=0.2, max_effort=60)
    times = 60 * np.linspace(0, 1, 81) ** 2
    direct = best_value(player(15, be.Logistic(0.4, 80)), 70, 0.2, 60, times, guess=0.3)
    assert np.interp(70, best.stock, best.value) == pytest.approx(direct, rel=1e-3)


@pytest.mark.parametrize("K", [1e-5, 1e11])
def test_units_do_not_matter(K):
    def answers(K):
        players = [
            be.Fishery(be.Logistic(0.5, K), CATCH, price=10, cost=c * K) for c in (0.015, 0.025)
        ]
        game = nash(players, discount_rates=0.1, max_efforts=[60, 15])
        with pytest.raises(ValueError, match="weak rivals"):
            nash(players, discount_rates=0.1, max_efforts=[60, 10])
        best = reply(players, 0, game.thresholds, [0.1] * 2, [60, 15], points=200)
        return np.r_[game.stock, game.present_values, game.rents, best.value[-1]] / K

    assert answers(K) == pytest.approx(answers(100), rel=1e-7)


def test_results_print_every_player():
    text = repr(nash([player(15), player(30), player(40)], discount_rates=0.1))
    assert "thresholds=[30, 30, 40]" in text


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"fisheries": []}, "fisheries"),
        ({"fisheries": player(15)}, "fisheries"),
        ({"fisheries": [player(15), player(15, LAWS[1])]}, "growth law"),
        ({"fisheries": [be.Fishery(LAW, CATCH)]}, "price"),
        ({"fisheries": [replace(player(15), catch=be.SaturatingCatch(1, 1, 1))]}, "linear"),
        ({"discount_rates": [0.1]}, "discount_rates"),
        ({"discount_rates": [0.1, 0]}, "discount_rates"),
        ({"max_efforts": [80, np.inf]}, "max_efforts"),
        ({"max_efforts": None}, "max_efforts"),
        ({"stock": -1}, "stock"),
        ({"duration": 0}, "duration"),
        ({"points": 1}, "points"),
    ],
)
def test_bad_arguments_are_named(change, word):
    good = {
        "fisheries": [player(15), player(30)],
        "discount_rates": 0.1,
        "max_efforts": 80,
        "stock": 50,
    }
    with pytest.raises(ValueError, match=word):
        nash(**good | change)


def test_bad_rules_are_named():
    with pytest.raises(ValueError, match="thresholds"):
        play([player(15)], thresholds=np.nan, discount_rates=0.1, max_efforts=80, stock=50)
    for rule in (3, lambda x: -1, lambda x: None, lambda x: [1, 2]):
        with pytest.raises(ValueError, match="rival_harvest"):
            best_reply(player(15), rival_harvest=rule, discount_rate=0.1, max_effort=80)


def test_a_threshold_of_zero_is_a_constant_effort():
    fishery = be.Fishery(LAW, CATCH, price=1, cost=0)
    outcome = play([fishery], thresholds=0, discount_rates=0.1, max_efforts=80, stock=50)
    path = fishery.simulate(stock=50, duration=80, effort=80, points=8001)
    value = np.trapezoid(np.exp(-0.1 * path.time) * path.rent, path.time)
    assert outcome.present_values[0] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(("catch", "cost"), [(CATCH, 0), (be.PowerCatch(0.5, 0), 0.1)])
def test_players_who_profit_at_every_stock_empty_the_sea(catch, cost):
    fishery = be.Fishery(LAW, catch, price=1, cost=cost)
    result = nash([fishery] * 2, discount_rates=0.1, max_efforts=80, stock=50)
    path = fishery.simulate(stock=50, duration=40, effort=160, points=40001)
    rent = np.where(path.stock > 0, path.rent, 0)
    half = np.trapezoid(np.exp(-0.1 * path.time) * rent, path.time) / 2
    assert result.stock == 0 and result.present_values == pytest.approx([half] * 2, rel=2e-3)
