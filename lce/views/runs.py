"""Advised months, and a run by day. The public sees a run once it is advised."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet, Value
from django.urls import reverse

from lce.calculation.periods import sum_cents
from lce.models import Advice, PricingFile, Run
from lce.operations import months
from lce.queries import months as queries
from lce.queries.patterns import is_reviewer, why_out_of_date
from lce.views.amounts import COMPONENTS, PLAIN_AMOUNTS, amount_columns, component_chart
from lce.views.downloads import AboutRun, BranchesFile, ConstraintsFile, PeriodsFile, RunInputFile, RunInputsZip
from market.formats import format_month
from market.money import format_dollars
from market.roles import PUBLIC
from market.web import ActionPage, Chart, DetailPage, Done, ListPage, Table
from market.web.columns import Code, Day, Dollars, Id, Instant, Integer, Month, Number, Prose, Status, Text, YesNo
from market.web.fields import ProseField
from market.web.filters import MonthFilter
from plan.queries import terms_on

CHART_MONTHS = 36


class AdviceList(ListPage):
    title = "Loss and constraint excess"
    intro = (
        "Buyers of electricity pay more than generators receive, because of losses and congestion. That surplus is the "
        "loss and constraint excess (LCE). Each month, Schedule 14.6 of the Code sets how much of it goes to pay FTRs."
    )
    roles = PUBLIC
    filters = {"month": MonthFilter()}
    empty = "No month has been advised yet. Each is due by 16:00 on the 7th business day of the next."
    columns = (
        Id("run", source="run_id", on_page=False),
        Month("month", link=True),
        Dollars("amount", "Advised", note="What the clearing manager retains for FTRs, up to the month's whole LCE."),
        Text("basis", source="basis_label", on_page=False),
        *amount_columns("run.{}_cents"),
        Instant("advised_at", on_page=False),
        Prose("reason", on_page=False),
    )

    def rows(self) -> QuerySet[Advice]:
        return queries.standing_advice()

    def alerts(self) -> Iterator[str]:
        for advice in self.selected("-month")[:CHART_MONTHS] if self.query_is_valid else ():
            if advice.run is None:
                yield f"{format_month(advice.month)} was determined elsewhere, so has no workings: {advice.reason}"

    def charts(self) -> Iterator[Chart]:
        runs = [advice.run for advice in self.selected("-month")[:CHART_MONTHS] if advice.run][::-1]
        yield component_chart(
            "Schedule 14.6 by month",
            x=[format_month(run.month) for run in runs],
            cents=[{name: getattr(run, f"{name}_cents") for name in COMPONENTS} for run in runs],
            links=[run.get_absolute_url() for run in runs],
            x_label="",
        )


class AdviceForm(forms.Form):
    reason = ProseField(required=False, rows=2, max_length=2000, help_text="Needed to revise advice. It is published.")


class Advise(AboutRun, ActionPage):
    title = "Advise the clearing manager"
    intro = "The amount, its workings and its input files become public. Only advice from a later run can replace it."
    operation = months.advise
    object_name = "run"
    form_class = AdviceForm
    facts = (
        Month("month"),
        Dollars(
            "amount",
            "Amount to retain",
            source=lambda run: queries.amount_to_advise(run, basis=terms_on(run.month).lce.basis),
        ),
        Text("basis", "The plan retains", source=lambda run: terms_on(run.month).lce.basis.label),
        Instant("due_at", "Due by", source=lambda run: queries.advice_due_at(run.month)),
    )
    result = (Dollars("amount"),)

    def is_available(self) -> bool:
        return bool(self.object.state == "draft")

    def alerts(self) -> list[str]:
        obstacle = self.request.method == "GET" and queries.why_not_advisable(self.object, now=self.now)
        return [obstacle] if obstacle else []

    def perform(self, **data: Any) -> Done:
        advice = self.operate(**data)
        return Done(f"The clearing manager is advised to retain {format_dollars(advice.amount_cents)}.", advice)


class RunInputList(AboutRun, ListPage):
    title = "Input files"
    intro = "With these and the run's patterns and hubs, the command ftr lce gives each period the same amounts."
    roles = PUBLIC
    search = ("stored__name",)
    empty = "The files are listed when the run has finished."
    columns = (
        Text("name", "File", source="stored.name", link=lambda file: RunInputFile.url(file.run_id, file.pk)),
        Day("first_date", "First day"),
        Day("last_date", "Last day"),
        Code("sha256", "SHA-256", source="stored.sha256"),
    )

    def rows(self) -> QuerySet[PricingFile]:
        return self.object.inputs.select_related("stored").annotate(run_id=Value(self.object.pk))

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()


def _advised(name: str) -> Any:
    return lambda run: getattr(run.advice, name) if hasattr(run, "advice") else None


class RunPage(AboutRun, DetailPage):
    title = "A month's loss and constraint excess"
    button = "Open the run"
    roles = PUBLIC
    actions = (Advise, PeriodsFile, BranchesFile, ConstraintsFile, RunInputsZip)
    lists = (RunInputList,)
    facts = (
        Month("month", on_page=False),
        Status("state", link=lambda run: None if run.finished_at else run.job.get_absolute_url()),
        Dollars("advised", source=_advised("amount_cents"), empty="Not advised"),
        Instant("advised_at", "Advised on", source=_advised("advised_at")),
        YesNo(
            "on_time", source=lambda run: run.advice.advised_at <= run.advice.due_at if run.state == "advised" else None
        ),
        Text("basis", "The plan retains", source=_advised("basis_label")),
        Text("patterns", source="pattern_set", link=lambda run: run.pattern_set.get_absolute_url()),
        *amount_columns("{}_cents"),
        Number("full_block_mw", on_page=False),
        Prose("reason", source=_advised("reason"), on_page=False),
    )
    tables = (
        Table(
            "gaps",
            "What stops this run from being advised",
            (Text("gap", "Day and cause"),),
            lambda page: [{"gap": gap} for gap in page.object.gaps],
        ),
        Table(
            "days",
            "Days",
            (
                Day("trading_date", "Day", link=lambda day: day["url"]),
                Integer("periods"),
                *PLAIN_AMOUNTS,
                YesNo(
                    "reused", note="Its inputs had not changed since an earlier run, so it was not calculated again."
                ),
            ),
            lambda page: page.days,
        ),
    )

    @cached_property
    def days(self) -> list[dict[str, Any]]:
        return [
            sum_cents(result.periods)
            | {
                "trading_date": result.trading_date,
                "periods": len(result.figures),
                "reused": result.calculated_for_id != self.object.pk,
                "url": reverse("lce-day", args=[self.object.pk, result.trading_date]),
            }
            for result in self.object.days.all()
        ]

    def charts(self) -> Iterator[Chart]:
        x, links = ([day[key] for day in self.days] for key in ("trading_date", "url"))
        yield component_chart("By day. Choose a bar to see its periods", x=x, cents=self.days, links=links, x_label="")

    def alerts(self) -> Iterator[str]:
        run: Run = self.object
        if run.finished_at is None:
            yield "This run has no result. Follow its state to see its job's progress, or why it stopped."
        elif run.state != "advised":
            if run.gaps:
                yield f"This run cannot be advised. Its gaps are listed below the chart; the first is {run.gaps[0]}."
            yield from filter(None, [queries.why_superseded(run), why_out_of_date(run.pattern_set, run.month)])
        elif (standing := queries.advice_for(run.month)) and standing.run and standing.run != run:
            yield f"This advice was replaced by that of run {standing.run.number}: {standing.reason}"
        elif run.advice.reason:
            yield f"The FTR manager notes: {run.advice.reason}"

    def back(self) -> tuple[str, str]:
        if is_reviewer(self.user):
            return f"LCE for {format_month(self.object.month)}", reverse("lce-month", args=[self.object.month])
        return AdviceList.title, AdviceList.url()
