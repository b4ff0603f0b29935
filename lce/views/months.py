"""Staff's work on a month: its files, its runs and its deadline."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Count, Q, QuerySet

from lce.models import PricingFile, Run
from lce.operations import months
from lce.queries import months as queries
from lce.queries.days import files_in_use
from lce.queries.patterns import REVIEWERS, patterns_for, why_out_of_date
from lce.views.grids import GridList
from lce.views.patterns import PatternSetList
from market import queries as market_queries
from market.calendar import Calendar, days, month_start, trading_date
from market.formats import format_month
from market.money import format_dollars
from market.web import ActionPage, DetailPage, Done, ListPage, Page, Table
from market.web.columns import Code, Day, Dollars, Id, Instant, Integer, Month, Status, Text
from market.web.fields import DollarsField, ProseField, UploadsField
from market.web.filters import MonthFilter


class PricingFilesForm(forms.Form):
    files = UploadsField(  # type: ignore[assignment]
        help_text="vSPD version 5 files (*.gdx, *_BranchResults_TP.csv and *_BrConstraintResults_TP.csv) or the open "
        "CSV form, for any days: plain, gzipped or in zips. Up to 500 files of 256 MB each."
    )


class UploadFiles(ActionPage):
    title = "Upload pricing files"
    intro = "To correct a day, upload its file again under the same name. If any file is faulty, none is used."
    operation = months.upload_files
    form_class = PricingFilesForm
    success = "The files are being checked."
    button_style = "outline-primary"

    def back(self) -> tuple[str, str]:
        return MonthList.title, MonthList.url()


class WithdrawFile(ActionPage):
    title = "Withdraw the file"
    intro = "New runs leave it out. Runs that used it keep it."
    button, button_style = "Withdraw", "outline-danger"
    operation = months.withdraw_file
    object_name = "file"
    success = "The file is withdrawn."
    facts = (Text("name", "File", source="stored.name"), Day("first_date", "First day"), Day("last_date", "Last day"))

    def scope(self) -> QuerySet[PricingFile]:
        return PricingFile.objects.all()

    def back(self) -> tuple[str, str]:
        return FileList.title, FileList.url()


class FileList(ListPage):
    title = "Pricing files"
    intro = "The files that a new run would use."
    roles = REVIEWERS
    button_style = "outline-secondary"
    actions = (UploadFiles,)
    row_actions = (WithdrawFile,)
    search = ("stored__name",)
    filters = {"month": MonthFilter(field_name="first_date", label="Month of its first day")}
    empty = "There are no pricing files yet."
    columns = (
        Id("id", on_page=False),
        *WithdrawFile.facts,
        Integer("days_in_use"),
        Instant("uploaded_at", "Uploaded"),
        Code("sha256", source="stored.sha256", on_page=False),
    )

    def rows(self) -> QuerySet[PricingFile]:
        files = PricingFile.objects.annotate(days_in_use=Count("days", filter=Q(days__withdrawn_at=None)))
        return files.filter(days_in_use__gt=0).select_related("stored").order_by("-first_date", "id")

    def back(self) -> tuple[str, str]:
        return MonthList.title, MonthList.url()


class StartRun(ActionPage):
    title = "Run the month"
    intro = "Days whose inputs have not changed since an earlier run are reused. Nothing is published until you advise."
    operation: ClassVar[Callable[..., Any]] = months.start_run

    def heading(self) -> str:
        return f"Run the LCE for {format_month(self.kwargs['month'])}"

    def perform(self, **data: Any) -> Done:
        run = self.operate(month=self.kwargs["month"])
        return Done("The run has started.", run, run.job.get_absolute_url())

    def back(self) -> tuple[str, str]:
        return f"LCE for {format_month(self.kwargs['month'])}", MonthPage.url(self.kwargs["month"])


class AmountForm(forms.Form):
    amount = DollarsField(label="Amount to retain ($)", min_value=0)
    reason = ProseField(label="Who determined it, and how", rows=2, max_length=2000, help_text="This is published.")


class AdviseAmount(StartRun):
    title = "Advise an amount"
    intro = (
        "For a month from before this market's first allocation plan, whose amount was determined elsewhere. "
        "The clearing manager is told, and settles the month with it."
    )
    operation = months.advise_amount
    form_class = AmountForm
    button_style = "outline-primary"

    def heading(self) -> str:
        return f"Advise an amount for {format_month(self.kwargs['month'])}"

    def is_available(self) -> bool:
        return not queries.why_not_enterable(self.kwargs["month"], now=self.now)

    def perform(self, **data: Any) -> Done:
        advice = self.operate(month=self.kwargs["month"], cents=data["amount"], reason=data["reason"])
        return Done(f"The clearing manager is advised to retain {format_dollars(advice.amount_cents)}.", advice)


def _summary(page: Page, month: date, calendar: Calendar) -> dict[str, Any]:
    advice, due_at = queries.advice_for(month), queries.advice_due_at(month, calendar)
    state = "open" if month >= month_start(trading_date(page.now)) else "overdue" if page.now > due_at else "due"
    held = set(files_in_use(month, month_start(month, 1)).values_list("trading_date", flat=True))
    dates = list(days(month, month_start(month, 1)))
    return {
        "month": month,
        "state": "advised" if advice else state,
        "due_at": due_at,
        "days_with_files": len(held),
        "days_without_files": len(dates) - len(held),
        "advice": advice,
    }


class MonthList(ListPage):
    title = "LCE by month"
    intro = "Upload a month's pricing files, run it, review the run, and advise the clearing manager."
    roles = REVIEWERS
    actions = (UploadFiles, FileList, PatternSetList, GridList)
    empty = "A month is listed once it has pricing files, or has ended with FTRs to settle."
    columns = (
        Month("month", link=lambda row: MonthPage.url(row["month"])),
        Status("state"),
        Instant("due_at", "Advice due by"),
        Integer("days_with_files"),
        Integer("days_without_files"),
        Dollars("advised", source="advice.amount_cents", link=lambda row: row["advice"].get_absolute_url()),
    )

    def rows(self) -> list[dict[str, Any]]:
        calendar = market_queries.calendar()
        return [_summary(self, month, calendar) for month in queries.months_at_hand(trading_date(self.now))]


class MonthPage(DetailPage):
    title = "The work on a month's LCE"
    roles = REVIEWERS
    actions = (StartRun, AdviseAmount, UploadFiles, FileList, PatternSetList)
    facts = (
        *MonthList.columns[1:],
        Text("patterns", link=lambda row: row["patterns"].get_absolute_url(), empty="None adopted"),
    )
    tables = (
        Table(
            "runs",
            "Runs",
            (
                Id("id", on_page=False),
                Code("run", source=lambda run: f"Run {run.number}", link=True),
                Status("state"),
                Dollars("total", "Schedule 14.6 total"),
                Integer(
                    "gaps", source=lambda run: len(run.gaps), note="Missing, partial, duplicated or faulty periods."
                ),
                Text("started_by", source="started_by.name"),
                Instant("started_at", "Started"),
            ),
            lambda page: page.runs,
            note="Open a run to review it and advise the clearing manager.",
            empty="This month has not been run.",
        ),
    )

    @cached_property
    def runs(self) -> list[Run]:
        return list(queries.runs_for(self.user).filter(month=self.kwargs["month"]).select_related("started_by"))

    def heading(self) -> str:
        return f"LCE for {format_month(self.kwargs['month'])}"

    def subject(self) -> dict[str, Any]:
        month = self.kwargs["month"]
        return _summary(self, month, market_queries.calendar()) | {"patterns": patterns_for(month)}

    def alerts(self) -> Iterator[str]:
        month = self.kwargs["month"]
        if (adopted := patterns_for(month)) is None:
            yield "No injection patterns are adopted for this month. Adopt a set under Injection patterns."
        elif out_of_date := why_out_of_date(adopted, month):
            yield out_of_date
        if self.runs and self.runs[0].finished_at and (superseded := queries.why_superseded(self.runs[0])):
            yield f"Run {self.runs[0].number} is superseded. {superseded}"

    def back(self) -> tuple[str, str]:
        return MonthList.title, MonthList.url()
