"""Where one participant stands at one instant."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from market.models import Organisation
from market.money import Cents
from market.products import Product
from prudential.models import Account, Call, Default, Instrument
from prudential.risk import exposure, liability
from prudential.risk.exposure import Line, Risk
from prudential.risk.marks import Marks
from register.hooks import Change


@dataclass
class Standing:
    """Holdings taken from it in a default are still at its risk."""

    participant: Organisation
    marks: Marks
    account: Account
    cash_cents: Cents
    unpaid_cents: Cents
    lines: list[Line] = field(default_factory=list)
    differences: Risk = field(default_factory=Risk)  # on assignments, not yet invoiced
    instruments: list[Instrument] = field(default_factory=list)  # those that count today
    reservations: dict[str, Risk] = field(default_factory=dict)  # by auction
    pending: list[Change] = field(default_factory=list)  # assignments that it has signed
    call: Call | None = None
    default: Default | None = None

    def requirement_of(self, risk: Risk) -> Cents:
        return exposure.requirement_cents(risk, floor_rate_cents=self.marks.terms.cover.floor_cents)

    def change_risk(self, change: Change) -> Risk:
        return liability.assignment_risk(
            product=change.product,
            lots=change.lots,
            cost_cents=change.cost_cents,
            difference_cents=change.difference_cents,
            mark=self.marks[change.product],
        )

    def reserved_risk(self, *, but_auction: str = "", pending: Iterable[Change] | None = None) -> Risk:
        """Open auctions and pending assignments share one headroom, and none frees any before it happens."""
        bids = [risk for auction, risk in self.reservations.items() if auction != but_auction]
        changes = self.pending if pending is None else pending
        return sum([*bids, *(liability.without_credit(self.change_risk(change)) for change in changes)], Risk())

    @cached_property
    def holdings(self) -> Risk:
        return exposure.portfolio_risk(self.lines)

    @cached_property
    def holding_counts(self) -> Mapping[Product, int]:
        return Counter(line.product for line in self.lines)

    @property
    def price_date(self) -> date | None:
        return self.marks.sheet.price_date if self.marks.sheet else None

    @property
    def risk(self) -> Risk:
        return self.holdings + self.differences + Risk(due_cents=self.unpaid_cents + self.other_obligations_cents)

    @property
    def value_cents(self) -> Cents:
        return sum(line.value_cents for line in self.lines)

    @property
    def margin_cents(self) -> Cents:
        return sum(line.margin_cents for line in self.lines)

    @property
    def holdings_exposure_cents(self) -> Cents:
        return self.holdings.exposure_cents

    @property
    def differences_receivable_cents(self) -> Cents:
        return -self.differences.exposure_cents

    @property
    def differences_payable_cents(self) -> Cents:
        return self.differences.due_cents

    @property
    def other_obligations_cents(self) -> Cents:
        return self.account.other_obligations_cents

    @property
    def floor_cents(self) -> Cents:
        rate_cents = self.marks.terms.cover.floor_cents
        return exposure.floor_cents(obligation_volume=self.holdings.obligation_volume, rate_cents=rate_cents)

    @property
    def requirement_cents(self) -> Cents:
        return self.requirement_of(self.risk)

    @property
    def committed_cents(self) -> Cents:
        """The requirement if every bid and pending assignment turned out at its worst."""
        return self.requirement_of(self.risk + self.reserved_risk())

    @property
    def reserved_cents(self) -> Cents:
        return self.committed_cents - self.requirement_cents

    @property
    def security_cents(self) -> Cents:
        return self.cash_cents + sum(instrument.amount_cents for instrument in self.instruments)

    @property
    def usable_cents(self) -> Cents:
        """Security, held to the clearing manager's cap and to the participant's own limit."""
        limits = (self.security_cents, self.account.cap_cents, self.account.own_limit_cents)
        return min(limit for limit in limits if limit is not None)

    @property
    def headroom_cents(self) -> Cents:
        return self.usable_cents - self.committed_cents

    @property
    def shortfall_cents(self) -> Cents:
        return max(self.requirement_cents - self.security_cents, 0)

    @property
    def spare_cents(self) -> Cents:
        """What could be released. What is reserved for bids and pending assignments is not spare."""
        return max(self.security_cents - self.committed_cents, 0)

    @property
    def excess_cash_cents(self) -> Cents:
        """What a defaulter is to be repaid: cash that no debt and no remaining FTR needs (clause 14.58(4)).

        Its credit rating frees none, as there is nothing in a rating to call on.
        """
        rated_cents = sum(instrument.amount_cents for instrument in self.instruments if instrument.is_rating)
        return 0 if self.unpaid_cents else min(self.cash_cents, max(self.spare_cents - rated_cents, 0))

    @property
    def meets_requirements(self) -> bool:
        """Clause 14.3(2)."""
        return not self.shortfall_cents and not self.default

    @property
    def state(self) -> str:
        if self.default:
            return "default"
        if self.call:
            return "overdue" if self.call.state == Call.State.OVERDUE else "called"
        return "short" if self.shortfall_cents else "covered"
