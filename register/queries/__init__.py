from register.queries.assignments import (
    Difference,
    assignments_for,
    changes_of,
    differences,
    open_differences,
    pending_changes,
    terms,
)
from register.queries.holdings import (
    Held,
    free_lots,
    is_settled,
    lots_by_product,
    month_holdings,
    open_holdings,
    unsettled,
)

__all__ = [
    "Difference",
    "Held",
    "assignments_for",
    "changes_of",
    "differences",
    "free_lots",
    "is_settled",
    "lots_by_product",
    "month_holdings",
    "open_differences",
    "open_holdings",
    "pending_changes",
    "terms",
    "unsettled",
]
