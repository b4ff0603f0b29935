"""Adequacy studies: the FTR manager runs them, and the Authority can read them."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet

from auctions.models import Auction
from hedging.adequacy.replay import Replay, unseen_chance
from hedging.adequacy.study import NO_OUTAGE, USUAL_OUTAGE_HOURS
from hedging.models import Study
from hedging.operations.adequacy import USUAL_GAP_CENTS, USUAL_PERCENTS, require_history, start_adequacy_study
from hedging.queries.studies import auctions_to_study
from hedging.views.reclearing import ABOUT, StartReclearing, StudyPart
from lce.queries.months import calculated_advice
from market.errors import Refusal
from market.roles import Role
from market.web import ActionPage, Chart, DetailPage, Done, ListPage, Series, Table
from market.web.columns import Code, Dollars, Id, Instant, Integer, Month, Mw, Number, Percent, Prose, Text
from market.web.fields import DollarsField, MonthField

ENOUGH_MONTHS = 36  # every season three times, and so a fair chance of a dry year
MOST_SHARES = 12
OPTIONS = {NO_OUTAGE: "No outage", "A": "A: no HVDC capacity", "B": "B: limited capacity", "C": "C: outage left out"}
SCENARIO = (
    Percent("share", "Capacity share"),
    Code("option", "Bipole option", source=lambda row: OPTIONS[row["option"]]),
)


class AdequacyForm(forms.Form):
    auction = forms.ModelChoiceField(Auction.objects.none(), empty_label=None)
    month = MonthField(required=False, help_text="By default, the first that the auction offers.")
    percents = forms.CharField(
        label="Capacity shares (%)",
        required=False,
        max_length=200,
        initial=", ".join(map(str, USUAL_PERCENTS)),
        help_text="Of each limit, after the outage allowance. The auction's own share is added.",
    )
    outage_hours = forms.IntegerField(
        label="Bipole outage (hours)",
        required=False,
        min_value=1,
        max_value=744,
        help_text=f"By default the planned one or, if none is planned, {USUAL_OUTAGE_HOURS} hours.",
    )
    gap = DollarsField(
        label="Price gap during that outage ($/MWh)",
        required=False,
        initial=USUAL_GAP_CENTS,
        min_value=-100_000,
        max_value=100_000,
        help_text="North Island less South Island. It is your assumption, so try more than one.",
    )
    price_percent = forms.IntegerField(
        label="Buyers pay (% of the average payout)",
        required=False,
        initial=100,
        min_value=0,
        max_value=200,
        help_text="What they pay helps to fund the FTRs. Monitoring shows what they have paid so far.",
    )

    def clean_percents(self) -> list[Decimal] | None:
        parts = re.findall(r"[^,;%\s]+", self.cleaned_data["percents"])
        are_numbers = all(re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,2})?", part) for part in parts)
        if not are_numbers or len(parts) > MOST_SHARES or any(not 0 < Decimal(part) <= 100 for part in parts):
            raise forms.ValidationError(f"Write up to {MOST_SHARES} percentages over 0 and up to 100, such as 50, 75.")
        return list(map(Decimal, parts)) or None


class StartAdequacy(StudyPart, ActionPage):
    title = "Study a coming auction"
    submit = "Run the study"
    intro = "How often, and how badly, would a month's FTRs have been scaled on each past month's prices and LCE?"
    roles = (Role.FTR_MANAGER,)
    operation = start_adequacy_study
    form_class = AdequacyForm

    def make_form(self, **options: Any) -> forms.Form:
        form = super().make_form(**options)
        form.fields["auction"].queryset = auctions_to_study()  # type: ignore[attr-defined]
        return form

    def alerts(self) -> Iterator[str]:
        if self.request.method != "GET":
            return
        if not auctions_to_study().exists():
            yield "No auction is coming, so there is nothing to study."
        try:
            require_history(calculated_advice().count())
        except Refusal as refusal:
            yield str(refusal)

    def perform(self, **data: Any) -> Done:
        data["gap_cents"] = data.pop("gap")
        given = {name: value for name, value in data.items() if value is not None}
        return Done("The study has started.", self.operate(**given))


class StudyList(StudyPart, ListPage):
    title = "Adequacy studies"
    intro = "Evidence for how much capacity to sell. A study changes nothing in the market."
    actions = (StartAdequacy, StartReclearing)
    search = ("title",)
    empty = "No study has been run yet."
    columns = (
        Id("id", on_page=False),
        Text("title", "Study", link=True),
        Code("kind", on_page=False),
        Text("requested_by", "Run by", source="requested_by.name"),
        Instant("at", "Finished"),
    )

    def back(self) -> None:
        return None

    def rows(self) -> QuerySet[Study]:
        return Study.objects.select_related("requested_by").defer("findings")


class AdequacyPart(StudyPart):
    kind = Study.Kind.ADEQUACY

    @cached_property
    def scenarios(self) -> list[dict[str, Any]]:
        return [
            {"share": Decimal(share), "option": option, "new_mw": new_mw}
            | _summary([Replay(date.fromisoformat(month), *cents) for month, *cents in replays])
            for share, option, new_mw, replays in self.object.findings["scenarios"]
        ]


def _summary(replays: list[Replay]) -> dict[str, Any]:
    shortfalls = [each.shortfall_cents for each in replays]
    worst = min(replays, key=lambda each: each.paid_share)
    return {
        "replays": replays,
        "months_scaled": sum(map(bool, shortfalls)),
        "how_often": sum(map(bool, shortfalls)) / len(replays),
        "least_paid": worst.paid_share,
        "worst_month": worst.month if worst.shortfall_cents else None,
        "largest_shortfall_cents": max(shortfalls),
        "average_shortfall_cents": round(sum(shortfalls) / len(replays)),
    }


class ReplayList(AdequacyPart, ListPage):
    title = "Each past month"
    button = "See each past month"
    columns = (
        *SCENARIO,
        Month("month", "Prices and LCE of", source="replay.month"),
        Dollars("lce", "LCE", source="replay.lce_cents"),
        Dollars("available", source="replay.available_cents", note="The LCE, and what losing FTRs pay in."),
        Dollars("required", source="replay.required_cents", note="What gaining FTRs are owed, net of their cost."),
        Dollars("shortfall", source="replay.shortfall_cents"),
        Percent("paid_share", "Paid", source="replay.paid_share"),
    )

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def rows(self) -> list[dict[str, Any]]:
        return [scenario | {"replay": replay} for scenario in self.scenarios for replay in scenario["replays"]]


class AdequacyPage(AdequacyPart, DetailPage):
    intro = (
        "At each share, bidders buy all that the grid allows of the FTRs that have paid best. Those, and the FTRs "
        "already held, are then settled on each past month's prices and loss and constraint excess (LCE). Buyers pay "
        "what an FTR averaged in the other months."
    )
    actions = (ReplayList,)
    facts = (
        Prose("finding"),
        *ABOUT,
        Integer("months", "Months of history"),
        Percent("own_share", "The auction's share", source=lambda row: Decimal(row["own_share"])),
        Code("policy", "The plan's bipole option"),
        Mw("held_mw", "Already held (MW)", source="held_lots"),
        Number("outage_hours", "Bipole outage (hours)", places=1),
        Dollars("gap", "Assumed gap in it ($/MWh)"),
        Percent("price_share", "Buyers pay", places=0, note="Of the average payout."),
    )
    tables = (
        Table(
            "scenarios",
            "Scaling by share and bipole option",
            (
                *SCENARIO,
                Number("new_mw", "Newly sold (MW)", places=1, note="On all paths together."),
                Integer("months_scaled"),
                Percent("how_often", places=0),
                Percent("least_paid", "Paid in the worst month"),
                Month("worst_month"),
                Dollars("largest_shortfall"),
                Dollars("average_shortfall", note="Over all the months, scaled or not."),
            ),
            lambda page: page.scenarios,
        ),
    )

    @property
    def months(self) -> int:
        return len(self.scenarios[0]["replays"])

    def subject(self) -> dict[str, Any]:
        return super().subject() | {"months": self.months, "finding": self._finding()}

    def alerts(self) -> Iterator[str]:
        if self.months < ENOUGH_MONTHS:
            yield (
                f"There is too little history to rely on: {self.months} months, where {ENOUGH_MONTHS} would cover "
                f"each season three times. A share that was never scaled here could still be scaled in up to "
                f"{unseen_chance(self.months):.0%} of months."
            )
        yield from self.object.findings["notes"]

    def charts(self) -> Iterator[Chart]:
        for title, name, label in (
            ("How often it was scaled", "how_often", "% of months"),
            ("Paid in the worst month", "least_paid", "% of what was owed"),
        ):
            series = [
                Series(words, [float(100 * row["share"]) for row in own], [100 * row[name] for row in own], "bar")
                for option, words in OPTIONS.items()
                if (own := [row for row in self.scenarios if row["option"] == option])
            ]
            yield Chart(title, series, label, "Capacity share (%)")

    def _finding(self) -> str:
        findings, lines = self.object.findings, []
        for option, when in ((NO_OUTAGE, "With no bipole outage"), (findings["policy"], "With the outage")):
            for row in self.scenarios:
                if (row["option"], row["share"]) == (option, Decimal(findings["own_share"])):
                    under = "" if option == NO_OUTAGE else f", under option {option}"
                    worst = f", at worst to {row['least_paid']:.1%}" if row["months_scaled"] else ""
                    lines.append(
                        f"{when}{under}, the auction's share of {row['share']:.1%} would have been scaled in "
                        f"{row['months_scaled'] or 'none'} of {self.months} months{worst}."
                    )
        return "\n".join(lines)
