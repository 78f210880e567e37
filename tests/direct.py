"""Direct optimisation on a time grid, which assumes nothing about the shape of the policy."""

import numpy as np
from scipy.optimize import minimize


def present_values(fishery, stock, discount_rate, times, efforts):
    """Value each row of step-wise efforts, by Runge and Kutta's method."""

    def change(t, x, effort):
        x = np.maximum(x, 1e-12)
        harvest = fishery.catch.harvest_at(x, effort)
        rent = fishery.price * harvest - fishery.cost * effort
        return np.array([fishery.growth.growth_at(x) - harvest, np.exp(-discount_rate * t) * rent])

    y = np.array([np.full(len(efforts), float(stock)), np.zeros(len(efforts))])
    for t, dt, effort in zip(times, np.diff(times), efforts.T, strict=False):
        k1 = change(t, y[0], effort)
        k2 = change(t + dt / 2, y[0] + dt / 2 * k1[0], effort)
        k3 = change(t + dt / 2, y[0] + dt / 2 * k2[0], effort)
        k4 = change(t + dt, y[0] + dt * k3[0], effort)
        y = y + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return y[1]


def best_value(fishery, stock, discount_rate, max_effort, times, guess):
    """Climb from a constant effort, given as a share of the cap, to a local optimum."""
    size = len(times) - 1
    weight = np.sqrt(np.diff(times) * np.exp(-discount_rate * times[:-1]))
    nudges = np.vstack([np.zeros(size), 1e-7 * np.diag(weight)])

    def loss(point):
        values = present_values(
            fishery, stock, discount_rate, times, max_effort * (point + nudges) / weight
        )
        return -values[0], (values[0] - values[1:]) / (1e-7 * weight)

    bounds = [(0, top) for top in weight]
    options = {"maxiter": 60, "ftol": 1e-10}
    return -minimize(loss, guess * weight, jac=True, bounds=bounds, options=options).fun
