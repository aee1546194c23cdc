"""Who acts: generators, consumers and stores trade, the operator clears, and investors build."""

from agents.consumer import Consumer
from agents.generator import Generator
from agents.investor import Investor
from agents.policies.base import Outlook, Policy
from agents.policies.orders import Buy, OrderPolicy, Sell
from agents.storage import Storage
from agents.system_operator import SystemOperator
from markets.assets import Store
from markets.orders import Bid, BidCurve, Notice, Offer, Tender

__all__ = [
    "Bid",
    "BidCurve",
    "Buy",
    "Consumer",
    "Generator",
    "Investor",
    "Notice",
    "Offer",
    "OrderPolicy",
    "Outlook",
    "Policy",
    "Sell",
    "Storage",
    "Store",
    "SystemOperator",
    "Tender",
]
