"""Estimating a growth law from a record of catches and an index of abundance."""

from ._production import ProductionFit, fit_production
from ._regression import EquilibriumFit, fit_equilibrium, fit_ricker

__all__ = ["EquilibriumFit", "ProductionFit", "fit_equilibrium", "fit_production", "fit_ricker"]
