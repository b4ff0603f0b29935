"""A trading period's amounts, and their sums (clause 9(6))."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from market.money import Cents, round_half_away

COMPONENTS = "hvdc", "ac_lines", "constraints", "loss_blocks"
# Amounts leave the kernel as whole millionths of a dollar, so sums are exact and the same in any order.
MICROS_PER_DOLLAR = 1_000_000


@dataclass
class PeriodAmounts:
    trading_date: date
    trading_period: int
    seconds: float = 0.0
    cases: list[str] = field(default_factory=list)
    micros: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COMPONENTS, 0))
    rental_micros: int = 0  # the grid's whole rental before fixed losses, for comparison
    borrowed_from: str = ""  # the period whose matrix stood in while the hubs were islanded

    @property
    def total_micros(self) -> int:
        return sum(self.micros.values())


def case_micros(*, per_hour: float, seconds: float) -> int:
    """A rate over a case's seconds. For a whole trading period this is clause 9's "÷ 2".

    >>> case_micros(per_hour=700.0, seconds=1800)
    350000000
    """
    return round(float(per_hour) * seconds / 3600 * MICROS_PER_DOLLAR)


def micros_to_cents(micros: int) -> Cents:
    """The one rounding of a billing period's sum (clause 9(6)).

    >>> micros_to_cents(1_005_000)
    101
    """
    return round_half_away(micros, MICROS_PER_DOLLAR // 100)


def sum_cents(periods: Collection[PeriodAmounts]) -> dict[str, Cents]:
    """The total, each component and the whole rental. Each is rounded once, so parts may miss the total by cents."""
    micros = {"total": sum(period.total_micros for period in periods)}
    micros |= {name: sum(period.micros[name] for period in periods) for name in COMPONENTS}
    micros["whole_rental"] = sum(period.rental_micros for period in periods)
    return {name: micros_to_cents(amount) for name, amount in micros.items()}
