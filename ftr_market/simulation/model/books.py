"""Who owes what, and where the cash is."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime, time
from fractions import Fraction

from ftr_market.invented import facts
from ftr_market.simulation.model.arithmetic import nearest, up_to
from ftr_market.simulation.model.holdings import Holdings
from ftr_market.simulation.model.months import INTEREST, OWN, TAKEN_LOSS, Account, Fund, Month
from market.calendar import Calendar, days, instant, trading_date

NOTICE_BUSINESS_DAYS, PAYERS_TIME = 2, time(13)


@dataclass
class Bill:
    """What is left to pay, by or to one organisation."""

    is_invoice: bool
    due_at: datetime
    month: date
    is_first: bool  # of the month's first invoices
    left: dict[Account, int]


@dataclass
class Books:
    holdings: Holdings = field(default_factory=Holdings)
    months: dict[date, Month] = field(default_factory=dict)
    bills: list[Bill] = field(default_factory=list)
    cash: Counter[Fund] = field(default_factory=Counter)
    lce_to_come: Counter[Fund] = field(default_factory=Counter)  # negative where a wash-up has taken some back
    interest_received: Counter[Fund] = field(default_factory=Counter)
    deposits: Counter[str] = field(default_factory=Counter)
    paid_to: Counter[str] = field(default_factory=Counter)
    rates: dict[date, int] = field(default_factory=dict)

    def learn(self, fact: facts.Fact, *, now: datetime) -> None:
        match fact:
            case facts.Bought():
                self.holdings.buy(fact)
            case facts.Sold():
                self.holdings.sell(fact)
            case facts.Assigned():
                self.holdings.assign(fact)
            case facts.Taken():
                self.holdings.take(fact)
            case facts.RateSet(start_date, basis_points):
                self.rates[start_date] = basis_points
            case facts.Deposited(participant, cents):
                self.deposits[participant] += cents
            case facts.Invoiced():
                self._invoice(fact, now)
            case facts.Received(payer, cents):
                self._collect(payer, self._collect(payer, cents, now), now)
            case facts.Recovered(participant, cents, from_deposit):
                self.deposits[participant] -= cents * from_deposit
                self._recover(participant, cents, now)
            case facts.PaidOut(month):
                self._pay_out(self.months[month], now)

    def owing(self) -> Counter[Account]:
        """Positive where the organisation owes it."""
        owing: Counter[Account] = Counter()
        for bill in self.bills:
            owing.update({account: cents if bill.is_invoice else -cents for account, cents in bill.left.items()})
        return owing

    def _invoice(self, given: facts.Invoiced, now: datetime) -> None:
        is_first = given.month not in self.months
        month = self.months.setdefault(given.month, Month(given, given.due_at))
        lce_was, unscaled_was = (0, 0) if is_first else month.lce_cents, month.unscaled()
        month.given = given
        month.value(self.holdings)
        for fund, cents, was in zip(month.funds, month.lce_cents, lce_was, strict=True):
            self.lce_to_come[fund] += cents - was
        credited = month.unscaled()
        credited.subtract(unscaled_was)
        self._bill(month, credited=credited, now=now, due_at=given.due_at, payable_at=given.due_at, is_first=is_first)

    def _bill(
        self,
        month: Month,
        *,
        credited: Counter[Account],
        now: datetime,
        due_at: datetime,
        payable_at: datetime,
        is_first: bool = False,
    ) -> None:
        """Bill the change in each entitlement. What is newly `credited` to a late payer is no longer short."""
        fund = month.funds[0]
        short = Counter({account: -c for account, c in credited.items() if c > 0 or account.kind == TAKEN_LOSS})
        for bill in self.bills:
            is_late = bill.month != month.given.month or (bill.is_first and bill.due_at <= now)
            for account, cents in bill.left.items():
                if bill.is_invoice and account.fund == fund and account.kind != INTEREST:
                    short[account] += cents if is_late or account.kind == TAKEN_LOSS else 0
        wanted = month.entitlements(shortfall_cents=(+short).total(), interest_cents=self.interest_received[fund])
        changes = Counter(wanted)
        changes.subtract(month.settled)
        month.settled = wanted
        for owner in sorted({account[:2] for account in changes}):
            for is_invoice, amounts in (False, +changes), (True, -changes):
                left = {account: cents for account, cents in amounts.items() if account[:2] == owner}
                self.bills.append(
                    Bill(is_invoice, due_at if is_invoice else payable_at, month.given.month, is_first, left)
                )
        self._set_off(month)
        self._move_lce(month)

    def _set_off(self, month: Month) -> None:
        """What an account owes cancels what it is owed, the latest bills first."""
        self.bills = [bill for bill in self.bills if any(bill.left.values())]
        for invoice in (bill for bill in reversed(self.bills) if bill.is_invoice):
            for credit in (bill for bill in reversed(self.bills) if not bill.is_invoice):
                for account in invoice.left.keys() & credit.left.keys():
                    if account.fund in month.funds:
                        cents = min(invoice.left[account], credit.left[account])
                        invoice.left[account] -= cents
                        credit.left[account] -= cents

    def _move_lce(self, month: Month) -> None:
        """A fund gives LCE back only as it has the cash, and the other fund waits for as much as it has not."""
        for fund in month.funds:
            returned = min(max(-self.lce_to_come[fund], 0), self.cash[fund])
            self.cash[fund] -= returned
            self.lce_to_come[fund] += returned
        waiting = sum(max(-self.lce_to_come[fund], 0) for fund in month.funds)
        for fund in month.funds:
            arriving = max(self.lce_to_come[fund] - waiting, 0)
            self.cash[fund] += arriving
            self.lce_to_come[fund] -= arriving

    def _invoices(self, payer: str, bank: str = "") -> list[tuple[Bill, dict[Account, int]]]:
        """The earliest due first, each with what is left of it in one bank account, or in all."""
        invoices = sorted((bill for bill in self.bills if bill.is_invoice), key=lambda bill: bill.due_at)
        return [
            (bill, {a: c for a, c in bill.left.items() if a.organisation == payer and bank in ("", a.fund[0])})
            for bill in invoices
        ]

    def _collect(self, payer: str, cents: int, now: datetime, bank: str = "") -> int:
        """Pay invoices in turn, each one's funds in proportion, and bill interest. Returns what is left over."""
        interest: Counter[Fund] = Counter()
        for bill, left in self._invoices(payer, bank):
            for account, paid in up_to(cents, left).items():
                bill.left[account] -= paid
                self.cash[account.fund] += paid
                cents -= paid
                if account.kind == INTEREST:
                    self.interest_received[account.fund] += paid
                elif account.fund[0] == "ftr":
                    nights = days(trading_date(bill.due_at), trading_date(now))
                    points = sum(self.rates[max(start for start in self.rates if start <= day)] for day in nights)
                    interest[account.fund] += nearest(Fraction(paid * points, 10_000 * 365))
        for fund, owed in (+interest).items():
            self.bills.append(Bill(True, _after_notice(now), fund[1], False, {Account(payer, INTEREST, fund): owed}))
        return cents

    def _recover(self, defaulter: str, cents: int, now: datetime) -> None:
        """Between FTR and other debts in proportion, then to interest, and the rest to its deposit."""
        banks = ("ftr", "operating")
        owed = {bank: sum(sum(left.values()) for _, left in self._invoices(defaulter, bank)) for bank in banks}
        for bank, part in up_to(cents, owed).items():
            self._collect(defaulter, part, now, bank)
            cents -= part
        self.deposits[defaulter] += self._collect(defaulter, cents, now)

    def _pay_out(self, month: Month, now: datetime) -> None:
        """Each fund pays from its own cash: participants first, and then grid owners."""
        due_at = max(month.first_due_at, _after_notice(now))
        self._bill(month, credited=Counter(), now=now, due_at=due_at, payable_at=now)
        due = sorted(
            (bill for bill in self.bills if not bill.is_invoice and bill.due_at <= now), key=lambda b: b.due_at
        )
        gains = []
        for fund in month.funds:
            for is_owner in (False, True):
                claims = [
                    (bill, account)
                    for bill in due
                    for account in bill.left
                    if account.fund == fund and (account.organisation in month.given.proportions) == is_owner
                ]
                owed = {place: bill.left[account] for place, (bill, account) in enumerate(claims)}
                for (bill, account), cents in zip(claims, up_to(self.cash[fund], owed).values(), strict=True):
                    bill.left[account] -= cents
                    self.cash[fund] -= cents
                    if account.kind == OWN:
                        self.paid_to[account.organisation] += cents
                    else:
                        gains.append((account.organisation, cents))
        for defaulter, cents in gains:
            self._recover(defaulter, cents, now)


def _after_notice(now: datetime) -> datetime:
    return instant(Calendar().add_business_days(trading_date(now), NOTICE_BUSINESS_DAYS), PAYERS_TIME)
