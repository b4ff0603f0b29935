"""When a month is invoiced and paid."""

from dataclasses import dataclass
from datetime import date

from market.calendar import Calendar, month_start
from plan.terms.model import Settlement

NOTICE_BUSINESS_DAYS = 2


@dataclass(frozen=True)
class Timetable:
    """
    >>> timetable, september = Timetable(Settlement(), Calendar()), date(2018, 9, 1)
    >>> print(timetable.invoice_date(september), timetable.payment_date(september))  # past a weekend and Labour Day
    2018-10-11 2018-10-23
    >>> print(timetable.due_date(september, issue_date=date(2018, 10, 26)))
    2018-10-30
    >>> print(timetable.next_payment_date(issue_date=date(2018, 11, 19)))
    2018-12-20
    """

    terms: Settlement
    calendar: Calendar

    def invoice_date(self, month: date) -> date:
        return self.calendar.nth_business_day(month_start(month, 1), self.terms.invoice_business_day)

    def payment_date(self, month: date) -> date:
        return self.calendar.roll_forward(month_start(month, 1).replace(day=self.terms.payment_day))

    def due_date(self, month: date, *, issue_date: date) -> date:
        """The month's payment day, or later if its invoices go out late (clause 14.36(3))."""
        return max(self.payment_date(month), self.after_notice(issue_date=issue_date))

    def next_payment_date(self, *, issue_date: date) -> date:
        """A wash-up is paid with the next month's settlement."""
        paydays = (self.payment_date(month_start(issue_date, months)) for months in (-1, 0, 1))
        return next(day for day in paydays if day >= self.after_notice(issue_date=issue_date))

    def after_notice(self, *, issue_date: date) -> date:
        return self.calendar.add_business_days(issue_date, NOTICE_BUSINESS_DAYS)
