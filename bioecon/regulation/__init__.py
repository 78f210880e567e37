"""Taxes, licences and quotas: the state to which each rule leads, and who gets the rent."""

from ._licences import limited_entry
from ._quotas import quota_market, total_quota
from ._results import Outcome, QuotaMarket, Season
from ._taxes import catch_tax, effort_tax, taxed

__all__ = [
    "Outcome",
    "QuotaMarket",
    "Season",
    "catch_tax",
    "effort_tax",
    "limited_entry",
    "quota_market",
    "taxed",
    "total_quota",
]
