"""The allocation plan's content, without Django. `Terms()` is the live market.

>>> terms = Terms().changed(products={"shapes": ["baseload", "peak"]}, bipole={"policy": "C"})
>>> len(terms.paths), terms.price_hubs["BEN"].nodes, terms.islands["OTA"].label
(56, ['BEN2201'], 'North Island')
"""

from plan.terms.check import check_terms
from plan.terms.hubs import HubNode, HubTerms, Island, Pricing
from plan.terms.model import Terms
from plan.terms.policies import BipolePolicy, LceBasis, ReleaseRule, Solver
from plan.terms.schedule import OfferedPeriod, PlannedAuction, planned_auctions
from plan.terms.series import Offering, PeriodKind, ReleaseStep, Series, Weekday

__all__ = [
    "BipolePolicy",
    "HubNode",
    "HubTerms",
    "Island",
    "LceBasis",
    "OfferedPeriod",
    "Offering",
    "PeriodKind",
    "PlannedAuction",
    "Pricing",
    "ReleaseRule",
    "ReleaseStep",
    "Series",
    "Solver",
    "Terms",
    "Weekday",
    "check_terms",
    "planned_auctions",
]
