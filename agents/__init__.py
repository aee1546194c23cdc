"""Who acts: generators and stores trade, the operator clears, and investors build."""

from agents.generator import Generator
from agents.investor import Investor
from agents.policies.base import Outlook, Policy
from agents.storage import Storage
from agents.system_operator import SystemOperator
from markets.assets import Store
from markets.orders import Bid, BidCurve, Notice, Offer, Tender

__all__ = [
    "Bid",
    "BidCurve",
    "Generator",
    "Investor",
    "Notice",
    "Offer",
    "Outlook",
    "Policy",
    "Storage",
    "Store",
    "SystemOperator",
    "Tender",
]
