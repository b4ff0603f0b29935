"""What happens in a simulation, and when. The seed chooses the year, the policies, and the month of each incident."""

from datetime import date, datetime, time
from itertools import pairwise
from random import Random

from ftr_market.invented import dealing, default, founding, incidents, routine
from ftr_market.invented.routine import business_day
from ftr_market.invented.stage import Stage
from market.calendar import DAY, Calendar, instant, month_start

DAYLIGHT_SAVING_MONTHS = {4, 9}


def billing_months(*, seed: int, count: int) -> list[date]:
    """The months that are settled. They take in as many changes of the clocks as will fit.

    >>> billing_months(seed=1, count=1)[0].month in (4, 9), billing_months(seed=1, count=6)[0].month
    (True, 4)
    """
    random = Random(f"calendar {seed}")
    year = random.randrange(2024, 2034)
    runs = [[month_start(date(year, first, 1), later) for later in range(count)] for first in range(1, 13)]
    random.shuffle(runs)
    return max(runs, key=lambda run: len({month.month for month in run} & DAYLIGHT_SAVING_MONTHS))


def start_of(months: list[date]) -> datetime:
    """The market is founded in the month before the first, in time for that month's auction."""
    return instant(Calendar().nth_business_day(month_start(months[0], -1), 3), time(9))


def end_of(months: list[date]) -> datetime:
    """After the last month's payment day, with time for late payers."""
    return instant(month_start(months[-1], 2) + 9 * DAY)


def write_script(stage: Stage, *, months: list[date], is_ideal: bool) -> None:
    """With `is_ideal`, no line is ever out, all of the LCE is retained, and everyone pays."""
    random, policy = stage.random, "CAB"[stage.world.seed % 3]
    auction_months = [month_start(month, -1) for month in months] + months[-1:]
    # Evenings would be half of a run's cost, so after one month of them the clock catches up a week at a time.
    edges = [stage.today + 2 * DAY, months[0], month_start(months[0], 1), month_start(months[-1], 2)]
    for (start_date, end_date), every in zip(pairwise(edges), (5, 1, 5), strict=True):
        routine.schedule_days(stage, start_date=start_date, end_date=end_date, every=every)
    for month in auction_months:
        routine.schedule_auction(stage, month)
    for month in months:
        routine.schedule_assignments(stage, month)
        routine.schedule_settlement(stage, month)
    stage.at(business_day(stage, random.choice(months), 3, 15), dealing.assign, multiple=1.0, is_withdrawn=True)
    incidents.schedule_suspension(stage, random.choice(auction_months))

    changes: dict[str, object] = {"products": {"shapes": ["baseload", "peak"]}}
    if not is_ideal:
        changes |= {"lce": {"basis": "all"}} if policy == "C" else {"bipole": {"policy": "C"}}
        _schedule_trouble(stage, months)
    early = random.choice(months[: len(months) // 2 + 1])
    stage.at(business_day(stage, early, 1, 9), incidents.vary_plan, title="Offer peak FTRs", changes=changes)
    plan = {
        "bipole": {"policy": policy},
        "lce": {"basis": "all" if is_ideal else "schedule"},
        "auction_rules": {"solver": random.choice(["cbc", "highs"])},
    }
    founding.found_market(stage, plan=plan, methodology={})


def _schedule_trouble(stage: Stage, months: list[date]) -> None:
    """Incidents may share a month, which is where faults are found."""
    random = stage.random
    for month in dict.fromkeys([months[0], random.choice(months), months[-1]]):
        incidents.schedule_bipole_outage(stage, month)
    incidents.schedule_line_outage(stage, random.choice(months), branch=random.choice(["WKM-OTA 2", "BEN-ISL 1"]))
    incidents.schedule_link_failure(stage, random.choice(months), day_count=random.randint(8, 14))
    month = random.choice(months[: len(months) // 2 + 1])
    default.schedule_default(stage, month, business_days=random.choice([4, 45]) if len(months) > 4 else 4)
    stage.at(business_day(stage, month, 7, 11), dealing.overpay, code=default.DEFAULTER)
    for code, share in {"RURU": random.uniform(0.1, 0.9), "WEKA": 0.0}.items():
        month = random.choice(months)
        incidents.schedule_arrears(stage, month, code=code, share=share, business_days=random.randint(1, 4))
        stage.at(business_day(stage, month, 7, 11), dealing.overpay, code=code)
    for month in random.sample(months, 1 + len(months) // 12):
        # Before its payment day or, if there is time to pay for that too, after it.
        nth = random.choice([10, 17]) if month < months[-1] else 10
        stage.at(business_day(stage, month_start(month, 1), nth, 14), incidents.correct_prices, month=month)
    stage.at(business_day(stage, month_start(random.choice(months), 1), 16, 9), founding.set_interest_rate)
