"""Entering, trying, uploading and withdrawing bids."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from auctions.formats.bids import TEMPLATE, Sheet, read_bids, read_rows
from auctions.formats.periods import find_period
from auctions.modelling.spans import plain_label
from auctions.models import Auction, Submission
from auctions.operations import bidding
from auctions.queries.bids import as_book, change_of, security_trial, standing_bids
from auctions.views.bid_forms import FileForm, Row, RowsForm, TryForm, WithdrawForm, rows_in
from auctions.views.common import AuctionPart
from market.errors import Refusal
from market.formats import format_instant
from market.roles import Role
from market.tables import csv_bytes, xlsx_bytes
from market.web import ActionPage, CalculatorPage, Done, DownloadPage, File, Table
from market.web.actions import PROBLEMS_SHOWN
from market.web.columns import Code, Dollars, Id, Instant, Integer, Text, YesNo
from plan.queries import require_allocation_open
from prudential import gate

BLANK_ROWS, MOST_AMENDED = 3, 200
RECEIPT = (
    Instant("at", "Received", seconds=True),
    Integer("added_count", "Added"),
    Integer("amended_count", "Amended"),
    Integer("withdrawn_count", "Withdrawn"),
    Integer("standing_count", "Then standing"),
    Dollars("liability", "Maximum liability"),
)
FINGERPRINT = Code("sha256", "Fingerprint", note="SHA-256 of all your bids that then stood.")


class BidPart(AuctionPart):
    roles = bidding.BIDDERS

    def back(self) -> tuple[str, str]:
        return f"Your bids in {self.object}", reverse("own-bids", args=[self.object.pk])

    def is_available(self) -> bool:
        return self.object.state in Auction.SEALED and self.now < self.object.closes_at

    def closed_because(self) -> str:
        try:
            bidding.require_bidding_open(self.object, self.now)
            require_allocation_open(self.now)
        except Refusal as refusal:
            return str(refusal)
        return ""

    def sheet(self, data: dict[str, Any]) -> Sheet:
        offered = {"periods": self.object.periods, "terms": self.object.terms}
        return read_bids(data["file"], **offered) if data.get("file") else read_rows(data["bids"], **offered)


class BidAction(BidPart, ActionPage):
    object_name = "auction"
    result = (Id("id", source="number", note="The receipt's number."), *RECEIPT, FINGERPRINT)

    def alerts(self) -> Iterator[str]:
        if self.request.method == "GET":
            yield from filter(None, [self.closed_because()])

    def perform(self, **data: Any) -> Done:
        # A bid is as old as its last byte, so that a slow upload cannot start before the close and finish after it.
        self.now = self.received_at()
        return self.done(self.operate(sheet=self.sheet(data), replace=data["replace"]))

    def done(self, receipt: Submission) -> Done:
        return Done(f"Received at {format_instant(receipt.at, seconds=True)}. This is your receipt.", receipt)


class TryBids(BidPart, CalculatorPage):
    title = "Try bids"
    intro = "Checks every row and your security, as a submission would. Nothing is stored or reserved."
    form_class = TryForm
    facts = (
        YesNo("accepted", "Would be accepted"),
        Integer("standing_count", "Bids that would stand"),
        *gate.trial_columns[:-1],
        Text("refusal", "Why not"),
    )
    tables = (
        Table(
            "problems",
            "Problems",
            (Integer("row"), Text("column"), Text("cause", "Problem")),
            lambda page: page.result["problems"][:PROBLEMS_SHOWN],
            note="The figures above leave these rows out.",
        ),
    )

    def calculate(self, **data: Any) -> dict[str, Any]:
        auction, participant = self.object, self.actor.organisation
        if auction.state not in Auction.SEALED:
            raise Refusal(self.closed_because())
        change = change_of(auction=auction, participant=participant, sheet=self.sheet(data), replace=data["replace"])
        trial = security_trial(auction=auction, participant=participant, book=change.after, now=self.now)
        figures = {name: getattr(trial, name) for name in ("liability_cents", "headroom_cents", "needed_cents")}
        return figures | {
            "accepted": not (trial.refusal or change.problems or self.closed_because()),
            "standing_count": len(change.after),
            "refusal": trial.refusal or self.closed_because(),
            "problems": change.problems,
        }

    def respond(self, form: forms.Form) -> HttpResponseBase:
        if "HX-Request" not in self.request.headers:
            return super().respond(form)
        try:
            return render(self.request, "auctions/headroom.html", self.calculate(**self.cleaned(form)))
        except Refusal as refusal:
            return render(self.request, "auctions/headroom.html", {"refusal": str(refusal)})


class EnterBids(BidAction):
    title = "Enter bids"
    intro = (
        "A buy's price is the most that you will pay, and a sell's the least that you will take. Everyone who wins "
        "pays or receives the clearing price. A bid can win in part."
    )
    template_name = "auctions/enter.html"
    operation = bidding.submit_bids
    form_class = RowsForm

    def context(self) -> dict[str, Any]:
        terms, is_staff = self.object.terms, self.actor.has_role(Role.CLEARING_MANAGER)
        hubs = [hub.code for hub in terms.hubs]
        choices = {
            "side": ["sell"] if is_staff else ["buy", "sell"],
            "type": list(map(str, terms.products.hedge_types)),
            "source": hubs,
            "sink": hubs,
            "period": list(map(plain_label, self.object.periods)),
            "shape": list(map(str, terms.products.shapes)),
        }
        blank = {name: options[0] for name, options in choices.items()} | {"sink": hubs[-1]}
        rows = [self._selected(row, choices, blank) for row in self._rows()] or [blank] * BLANK_ROWS
        return {
            "rows": [{"values": row, "selects": _selects(row, choices)} for row in rows],
            "can_submit": not self.closed_because(),
            "is_exempt": is_staff,
        }

    def _rows(self) -> list[Row]:
        if self.request.method == "POST":
            return rows_in(self.request.POST)
        wanted = self.request.GET.get("amend", "")
        own = standing_bids(self.object).filter(participant=self.actor.organisation)
        if wanted != "all":
            own = own.filter(number=wanted) if re.fullmatch("[0-9]{1,9}", wanted) else own.none()
        amended = [order.cells | {"amends": number} for number, order in as_book(own[:MOST_AMENDED]).items()]
        return amended + rows_in(self.request.GET)[:MOST_AMENDED]

    def _selected(self, row: Row, choices: dict[str, list[str]], blank: Row) -> Row:
        """A draft may spell things its own way. What it names that is not on offer is kept, and shown to be wrong."""
        row = blank | {name: value for name, value in row.items() if value != ""}
        with suppress(ValueError):
            row["period"] = plain_label(find_period(row["period"], self.object.periods))
        for name, options in choices.items():
            row[name] = next((option for option in options if option.lower() == row[name].lower()), row[name])
        return row


def _selects(row: Row, choices: dict[str, list[str]]) -> list[dict[str, Any]]:
    return [
        {"name": name, "value": row[name], "options": list(dict.fromkeys([*options, row[name]]))}
        for name, options in choices.items()
    ]


class CsvTemplate(BidPart, DownloadPage):
    title = "CSV template"
    intro = "The columns of a file of bids, with a row for each period. Rows with no MW or price are ignored."
    media_type = "text/csv; charset=utf-8"

    def is_available(self) -> bool:
        return True

    def examples(self) -> list[list[str]]:
        terms = self.object.terms
        path = ["buy", str(terms.products.hedge_types[0]), terms.hubs[-1].code, terms.hubs[0].code]
        return [[*path, plain_label(span.period), str(span.shape), "", "", ""] for span in self.object.spans]

    def file(self) -> File:
        return File(f"bids-{self.object.name}.csv", csv_bytes(TEMPLATE, self.examples()))


class ExcelTemplate(CsvTemplate):
    title = "Excel template"
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

    def file(self) -> File:
        return File(f"bids-{self.object.name}.xlsx", xlsx_bytes(TEMPLATE, self.examples(), title="Bids"))


class UploadBids(BidAction):
    title = "Upload bids"
    intro = "Every row is checked first. If any is wrong, you see them all and nothing is stored."
    template_name = "auctions/upload.html"
    button_style = "outline-primary"
    actions = (CsvTemplate, ExcelTemplate)
    operation = bidding.submit_bids
    form_class = FileForm


class WithdrawBids(BidAction):
    title = "Withdraw bids"
    intro = "The security and FTRs that they hold back are freed at once."
    button_style = "outline-danger"
    operation = bidding.withdraw_bids
    form_class = WithdrawForm

    def is_available(self) -> bool:
        own = standing_bids(self.object).filter(participant=self.actor.organisation)
        return self.object.takes_bids(self.now) and own.exists()

    def alerts(self) -> Iterator[str]:
        return iter(()) if self.object.takes_bids(self.now) else super().alerts()

    def perform(self, **data: Any) -> Done:
        self.now = self.received_at()
        return self.done(self.operate(**data))
