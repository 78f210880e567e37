"""Leslie's matrix at any scale, against closed forms and exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bioecon.cohorts import Leslie


@pytest.mark.parametrize(
    ("classes", "survival", "fecundity"),
    [(100, 0.5, 1.02**100 / 0.5**99), (6, 1e-6, 1e30), (500, 1e-6, 1e30), (300, 1, 1e-300)],
)
def test_one_breeding_age_at_any_scale(classes, survival, fecundity):
    model = Leslie([0] * (classes - 1) + [fecundity], [survival] * (classes - 1) + [0])
    ratio = (survival / fecundity) ** (1 / classes)
    assert_allclose(model.growth_factor, survival / ratio, 1e-13)
    numbers = ratio ** np.arange(classes)
    assert_allclose(model.stable_ages, numbers / numbers.sum(), 1e-10)


def test_a_plus_group_that_barely_breeds():
    # λ(λ − 0.9) = 1e-40, so λ rounds to 0.9, and yet the young have a share.
    model = Leslie([0, 1e-20], [1e-20, 0.9])
    assert_allclose([model.growth_factor, *model.stable_ages], [0.9, 1e-20 / 0.9, 1], 1e-13)


@pytest.mark.parametrize(
    ("fecundity", "survival", "factor", "numbers"),
    [
        ([0.5, 0], [0.5, 0.9], 0.9, [0, 1]),  # the barren old outlast the young
        ([0.9, 0], [0.5, 0.9], 0.9, [0, 1]),
        ([2, 0], [0.5, 0.5], 2, [3, 1]),
        ([0.5, 2], [0, 0.9], 0.9, [5, 1]),  # the young never reach the old
        ([0.9, 2], [0, 0.9], 0.9, [1, 0]),
        ([1, 4, 1e30, 1e30], [0.5, 0, 1, 0.5], 2, [4, 1, 0, 0]),
    ],
)
def test_classes_that_never_breed_or_are_never_reached(fecundity, survival, factor, numbers):
    model = Leslie(fecundity, survival)
    assert_allclose(model.growth_factor, factor, 1e-14)
    assert_allclose(model.stable_ages, np.divide(numbers, sum(numbers)), atol=1e-14)


def is_above_every_eigenvalue(model, factor):
    """Eliminate λI − L from the bottom, exactly. Its pivots are all positive just if so."""
    factor, (f, s) = Fraction(factor), ([*map(Fraction, v)] for v in vars(model).values())
    if factor <= s[-1]:
        return False
    value = f[-1] / (factor - s[-1])
    for fecundity, survival in zip(f[-2::-1], s[-2::-1], strict=True):
        value = (fecundity + survival * value) / factor
    return value < 1


@pytest.mark.parametrize("seed", range(40))
def test_random_badly_scaled_matrices(seed):
    random = np.random.default_rng(seed)
    n = random.choice([1, 2, 5, 30, 120])
    fecundity = 10 ** random.uniform(-30, 30, n) * (random.random(n) < 0.3)
    survival = 10 ** random.uniform(-6, 0, n) * (random.random(n) > 0.5 / n)
    fecundity[0] += 1e-40
    model = Leslie(fecundity, survival)
    factor, ages = model.growth_factor, model.stable_ages
    assert is_above_every_eigenvalue(model, factor * (1 + 1e-13))
    assert not is_above_every_eigenvalue(model, factor * (1 - 1e-13))
    assert_allclose(model.matrix @ ages / factor, ages, rtol=1e-11, atol=1e-280)
    assert_allclose(ages.sum(), 1)
