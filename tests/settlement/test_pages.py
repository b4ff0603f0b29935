import csv
import io
from decimal import Decimal

import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from pypdf import PdfReader

from market.models import AuditEntry, Notice, Organisation
from market.queries import duties_of
from settlement.models import BipoleOutage, Document, InterestRate, PaymentRun, ProductValue, Proportion, Run
from settlement.operations import runs
from tests.people import api_of, client_of
from tests.register.support import make_holdings
from tests.settlement.support import SEPTEMBER, at, hold, pay_out, receive, set_lce, set_prices, settle


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def post(user, name, *arguments, **data):
    response = client_of(user).post(reverse(name, args=arguments), data, follow=True)
    assert response.status_code == 200, response.context["form"].errors
    return response.text


def titles(user, now):
    return [duty.title for duty in duties_of(user, now=now)]


def test_the_clearing_manager_settles_and_pays_a_month(market):
    hold(market.alpha, 900), hold(market.beta, -200)
    first, second = market.clearing_manager, market.second_clearing_manager
    with time_machine.travel(at(10, 11), tick=False):
        assert "Draft the settlement of Sep 2018" in titles(first, at(10, 11))
        assert "has not advised" in client_of(first).get(reverse("settle-month", args=[SEPTEMBER])).text
        set_lce(market, 500, total=1)
        post(first, "set-total-lce", SEPTEMBER, amount="400")
        post(first, "set-other-amount", SEPTEMBER, organisation="BETA", description="Energy", amount="50")
        assert "is ready to inspect" in post(first, "draft-settlement", SEPTEMBER)
        run = Run.objects.get()
        assert client_of(None).get(reverse("settled-month", args=[SEPTEMBER])).status_code == 404
        assert client_of(None).get(ProductValue.objects.first().get_absolute_url()).status_code == 404
        assert f"Inspect and issue: {run}" in set(titles(second, at(10, 11))) - set(titles(first, at(10, 11)))
        assert "INV-000001" in post(second, "issue-settlement", run.pk)
        assert "Pay $250.00 on invoice INV-000001" in titles(market.other_trader, at(10, 11))

    with time_machine.travel(at(10, 23), tick=False):
        statement = SimpleUploadedFile("bank.csv", b"Date,Amount,Reference\n23/10/2018,200,INV-000001")
        assert "Credits recorded: 1." in post(first, "import-statement", statement=statement)
        typed = {"organisation": "BETA", "received_date": "2018-10-23", "amount": "50", "reference": "The rest"}
        assert "has $0.00 left to pay" in post(first, "record-receipt", **typed)
        assert "Pay out Sep 2018" in titles(first, at(10, 23))
        post(first, "pay-month", SEPTEMBER)
        [payment] = rows_of(client_of(first).get(reverse("payment-file", args=[PaymentRun.objects.get().pk])))
        assert (payment["from_account"], payment["payee"], payment["amount"]) == ("ftr", "ALPHA", "600.00")
        assert not [title for title in titles(first, at(10, 23)) if "Sep 2018" in title]
        set_prices(OTA=61)
        assert "Wash up Sep 2018" in titles(first, at(10, 23))

    public = api_of(None).get("/api/v1/settlement/2018-09/").json()
    assert (public["available"], public["required"], public["scaling_factor"][:6]) == ("600.00", "900.00", "0.6666")


def test_a_document_never_changes_and_its_lines_trace_to_half_hourly_prices(market):
    name = "Whakamāui <b>& Co</b>"
    Organisation.objects.filter(pk=market.alpha.pk).update(name=name)
    holdings = make_holdings(market.alpha, 60, mw="1.5", price="4", month=SEPTEMBER, now=at(8, 1))
    set_lce(market, 194_130)  # half of 60 × 1.5 MW × $6 × 719 hours
    settle(market)
    document, client = Document.objects.get(), client_of(market.viewer)

    def download():
        return [client.get(reverse(name, args=[document.pk])) for name in ("invoice-pdf", "invoice-csv")]

    pdf, table = download()
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf.content)).pages)
    for words in (name, "Pro forma invoice PF-000001", "$194,130.00", "scaled by 0.500000", "Page 2"):
        assert words in text
    lines = rows_of(table)
    assert [int(line["ftr_id"]) for line in lines] == [holding.pk for holding in holdings]
    assert sum(Decimal(line["amount"]) for line in lines) == 194_130

    Organisation.objects.filter(pk=market.alpha.pk).update(name="Renamed")
    pay_out(market)
    set_prices(OTA=99)
    settle(market, now=at(11, 5))
    assert [each.content for each in download()] == [pdf.content, table.content]
    assert "Whakamāui &lt;b&gt;" in client.get(document.get_absolute_url()).text
    periods = rows_of(
        client_of(None).get(reverse("product-half-hours", args=[lines[0]["product_value_id"]]), {"format": "csv"})
    )
    assert (len(periods), {row["sink_price"] for row in periods}) == (1438, {"60.00"})
    assert sum(Decimal(row["dollars_per_mw"]) for row in periods) * Decimal("1.5") == Decimal(lines[0]["hedge_value"])


def test_invoices_and_payments_are_seen_only_by_their_organisation(market):
    hold(market.beta, "-987.65")
    set_lce(market, 0)
    settle(market)
    receive(market, market.beta, "123.45")
    invoice = Document.objects.get(number="INV-000001")
    for user, status in [("other_trader", 200), ("trader", 404), ("grid_owner", 404), ("ftr_manager", 403)]:
        client = client_of(market.users[user])
        for name in ("invoice", "invoice-lines", "invoice-pdf", "invoice-csv"):
            assert client.get(reverse(name, args=[invoice.pk])).status_code == status
    rival = client_of(market.trader)
    assert rows_of(rival.get(reverse("invoices"), {"format": "csv"})) == []
    assert rows_of(rival.get(reverse("receipts"), {"format": "csv"})) == []
    assert [row["organisation"] for row in rows_of(rival.get(reverse("bank-accounts"), {"format": "csv"}))] == [
        market.alpha.name
    ]
    told = [*AuditEntry.objects.values(), *Notice.objects.exclude(organisation=market.beta).values("title", "body")]
    assert not [word for word in ("INV-000001", "123.45", ": 12345", "12-3456") if word in str(told)]


def test_a_runs_page_takes_no_more_queries_for_more_holdings(market):
    def queries(count):
        make_holdings(market.alpha, count, month=SEPTEMBER, now=at(8, 1))
        run = runs.draft_run(actor=market.clearing_manager, now=at(10, 11), month=SEPTEMBER)
        client = client_of(market.clearing_manager)
        with CaptureQueriesContext(connection) as captured:
            assert client.get(run.get_absolute_url()).status_code == 200
        return len(captured)

    set_lce(market, 0)
    assert queries(1) == queries(40)


def test_outages_rates_and_proportions_are_entered_by_their_own_roles(people):
    span = {"start_at": "2018-09-08T05:00", "end_at": "2018-09-08T08:00"}
    post(people.grid_owner, "plan-bipole-outage", **span)
    post(
        people.grid_owner,
        "record-bipole-outage",
        BipoleOutage.objects.get().pk,
        **span | {"end_at": "2018-09-08T06:10"},
    )
    [outage] = rows_of(client_of(None).get(reverse("bipole-outages"), {"format": "csv", "month": "2018-09"}))
    assert (outage["state"], outage["excluded_periods"]) == ("completed", "3")
    post(people.clearing_manager, "set-interest-rate", start_date="2018-01-01", percent="7.25")
    post(people.authority, "advise-proportions", month="2018-01", percents="grid 100%")
    assert (InterestRate.objects.get().basis_points, Proportion.objects.get().share) == (725, 1)
    wrong = client_of(people.authority).post(
        reverse("advise-proportions"), {"month": "2018-01", "percents": "ALPHA 100"}
    )
    assert "must be the code of a grid owner" in wrong.text
