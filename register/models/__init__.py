from register.models.assignments import Assignment
from register.models.holdings import Commitment, Entry, Holding, SettledMonth
from register.models.noticeboard import Posting

__all__ = ["Assignment", "Commitment", "Entry", "Holding", "Posting", "SettledMonth"]
