from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from lce.models import Advice, NormalGrid
from lce.queries.days import files_in_use
from lce.queries.months import advice_due_at, advice_for, months_at_hand
from lce.queries.patterns import patterns_for, why_out_of_date
from market.calendar import month_start, trading_date
from market.formats import format_month
from market.hooks import Duty, duties
from market.models import User
from market.roles import Role

FIRST_PATTERNS = "They set how much LCE goes to FTRs. Compute them from a normal grid, or upload them."


@duties
def advise_ended_months(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.FTR_MANAGER):
        return
    today, advised = trading_date(now), set(Advice.objects.values_list("month", flat=True))
    for month in months_at_hand(today):
        if month < month_start(today) and month not in advised:
            title = f"Advise the loss and constraint excess for {format_month(month)}"
            yield Duty(title, reverse("lce-month", args=[month]), advice_due_at(month))


@duties
def keep_patterns_up_to_date(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.FTR_MANAGER):
        return
    for month in (month_start(trading_date(now), ahead) for ahead in (0, 1)):
        adopted = patterns_for(month)
        if why := why_out_of_date(adopted, month) if adopted else FIRST_PATTERNS:
            yield Duty(f"Adopt injection patterns for {format_month(month)}", reverse("lce-pattern-sets"), note=why)
            return


@duties
def supply_a_normal_grid(user: User, now: datetime) -> Iterator[Duty]:
    if user.has_role(Role.SYSTEM_OPERATOR) and not NormalGrid.objects.exists():
        yield Duty("Supply the normal grid configuration", reverse("lce-supply-grid"), note="Schedule 14.6, clause 4.")


@duties
def supply_pricing_files(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.SYSTEM_OPERATOR):
        return
    month = month_start(trading_date(now), -1)
    if month in months_at_hand(trading_date(now)) and advice_for(month) is None:
        end = month_start(month, 1)
        held = set(files_in_use(month, end).values_list("trading_date", flat=True))
        if missing := (end - month).days - len(held):
            title, url = f"Upload the pricing files for {format_month(month)}", reverse("lce-month", args=[month])
            yield Duty(title, url, advice_due_at(month), f"Days without files: {missing}.")
