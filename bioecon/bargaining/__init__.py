"""Two countries that share a stock and discount the future differently: Munro's model."""

from ._treaty import Agreement, agreement, frontier, nash_solution

__all__ = ["Agreement", "agreement", "frontier", "nash_solution"]
