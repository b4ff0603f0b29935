"""What each organisation should get from a month, or pay for it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from ftr_market.invented import facts
from ftr_market.simulation.model.arithmetic import nearest, share, up_to
from ftr_market.simulation.model.holdings import Holdings, hedge_value

Fund = tuple[str, date]  # a bank account's money for one month
OWN, INTEREST, TAKEN_GAIN, TAKEN_LOSS = "ordinary", "interest", "gain_on_ftrs_taken", "loss_on_ftrs_taken"


class Account(NamedTuple):
    """Amounts are netted within one of these, and never between two."""

    organisation: str
    kind: str
    fund: Fund


@dataclass
class Month:
    """Amounts are positive where the clearing manager pays."""

    given: facts.Invoiced
    first_due_at: datetime
    nets: dict[tuple[int, int], tuple[Account, int]] = field(default_factory=dict)  # on its FTR fund, unscaled
    besides: Counter[Account] = field(default_factory=Counter)  # on other funds
    hedge_value_cents: int = 0
    held_cents: int = 0  # what assignors paid in earlier months for this one
    worst_shortfall_cents: int = 0
    settled: Counter[Account] = field(default_factory=Counter)  # as last invoiced
    is_scaled: bool = False

    @property
    def funds(self) -> tuple[Fund, Fund]:
        return ("ftr", self.given.month), ("operating", self.given.month)

    @property
    def lce_cents(self) -> tuple[int, int]:
        """Retained, and not."""
        retained = min(self.given.advised_lce_cents, self.given.total_lce_cents)
        return retained, self.given.total_lce_cents - retained

    def unscaled(self) -> Counter[Account]:
        amounts: Counter[Account] = Counter()
        for account, cents in self.nets.values():
            amounts[account] += cents
        return amounts

    def value(self, holdings: Holdings) -> None:
        month, (ftr_fund, operating) = self.given.month, self.funds
        self.nets, self.besides, self.hedge_value_cents, self.held_cents = {}, Counter(), 0, 0
        for ftr_id, ftr in holdings.ftrs.items():
            if ftr.product.month == month:
                self.hedge_value_cents += (value := hedge_value(ftr, self.given))
                net = value - ftr.cost_cents
                kind = OWN if ftr.taken_from is None else TAKEN_LOSS if net < 0 else TAKEN_GAIN
                self.nets[ftr_id, 0] = Account(ftr.taken_from or ftr.holder, kind, ftr_fund), net
        for each in holdings.differences:
            account = Account(each.assignor, OWN, ("ftr", each.ftr_month))
            if each.invoice_month == each.ftr_month == month:
                self.nets[each.ftr_id, each.number] = account, each.cents
            elif each.invoice_month == month:
                self.besides[account] += each.cents
            elif each.ftr_month == month:
                self.held_cents -= each.cents
        for organisation, cents in self.given.other_cents.items():
            self.besides[Account(organisation, OWN, operating)] -= cents

    def entitlements(self, *, shortfall_cents: int, interest_cents: int) -> Counter[Account]:
        """Payers pay in full, payees share what there is, and the grid owners get the rest."""
        (retained, unretained), (ftr_fund, operating) = self.lce_cents, self.funds
        owed = {key: cents for key, (_, cents) in self.nets.items() if cents > 0}
        due_in = self.held_cents - sum(cents for _, cents in self.nets.values() if cents < 0)
        shortfall_cents = min(shortfall_cents, due_in)
        self.worst_shortfall_cents = worst = max(self.worst_shortfall_cents, shortfall_cents)
        available = retained + due_in - shortfall_cents + interest_cents
        paid = up_to(available, owed)
        self.is_scaled = paid != owed

        amounts, gains = Counter(self.besides), Counter[Account]()
        for key, (account, cents) in self.nets.items():
            amounts[account] += paid.get(key, cents)
            gains[account] += max(cents, 0)
        left = available - sum(paid.values())
        # Payees and grid owners share interest as they bore the worst shortfall.
        borne = worst - max(retained + due_in - sum(owed.values()), 0)
        if borne > 0 and owed:
            passed_on = nearest(Fraction(min(interest_cents, left) * borne, worst))
            amounts.update(share(passed_on, +gains))
            left -= passed_on
        for fund, cents in (ftr_fund, left), (operating, unretained):
            amounts.update({Account(owner, OWN, fund): c for owner, c in share(cents, self.given.proportions).items()})
        return amounts
