"""Bids by table, file and API."""

from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from auctions.formats.bids import TEMPLATE
from auctions.formats.periods import find_period
from auctions.modelling.spans import Period
from auctions.models import Bid, Submission
from auctions.operations import bidding
from auctions.queries.bids import book_of
from market.errors import BadInput, Refusal
from market.models import Notice
from market.tables import Source, read_table, xlsx_bytes
from prudential import gate
from register.queries import free_lots
from tests.auctions.support import bid, open_auction, order
from tests.auctions.web.conftest import MARCH, NOW
from tests.database import breaches
from tests.people import api_of, client_of
from tests.register.support import make_holding

ROW = {"side": "buy", "type": "option", "source": "BEN", "sink": "OTA", "period": "2027-03", "mw": "10", "price": "5"}
HEADER = "side,type,source,sink,period,mw,price,reference\n"


def post(user, name, auction, body, **options):
    url = f"/api/v1{reverse(name, args=[auction.pk])}"
    return api_of(user).post(url, body, content_type="application/json", **options)


def upload(user, auction, content, name="upload-bids", **more):
    file = SimpleUploadedFile("bids.csv", content if isinstance(content, bytes) else content.encode())
    return api_of(user).post(f"/api/v1{reverse(name, args=[auction.pk])}", {"file": file, **more})


def book(people, auction):
    return book_of(auction=auction, participant=people.alpha)


def test_a_receipt_and_a_repeat_with_the_same_key(people, auction):
    body, key = {"bids": [ROW, ROW | {"mw": "2.5"}]}, {"Idempotency-Key": "one"}
    first, again = (post(people.trader, "enter-bids", auction, body, headers=key).json() for _ in range(2))
    assert first == again
    assert (first["id"], first["at"], first["added_count"]) == (1, "2027-01-14T12:00:00+13:00", 2)
    assert first["liability"] == "46500.02"  # 12.5 MW × $5 × 744 hours, and a cent a bid for rounding
    assert book(people, auction) == {1: order(auction, type="option"), 2: order(auction, "2.5", type="option")}


def test_every_bad_row_is_named_and_nothing_is_stored(people, auction):
    rows = {
        "buy,option,BEN,OTA,Mar 2027,1,5,a": None,
        "buy,option,BEN,XYZ,Mar 2027,1,5,": "sink",
        "buy,option,BEN,BEN,Mar 2027,1,5,": "sink",
        "buy,option,BEN,OTA,Apr 2027,1,5,": "period",
        "buy,option,BEN,OTA,Mar 2027,0.25,5,": "mw",
        "buy,option,BEN,OTA,Mar 2027,-1,5,": "mw",
        "buy,option,BEN,OTA,Mar 2027,2000.1,5,": "mw",
        "buy,option,BEN,OTA,Mar 2027,1,NaN,": "price",
        "buy,option,BEN,OTA,Mar 2027,1,5.001,": "price",
        "buy,option,BEN,OTA,Mar 2027,1,10000.01,": "price",
        "buy,option,BEN,OTA,Mar 2027,1,-1,": "price",
        "sell,option,BEN,OTA,Mar 2027,1,5,": "mw",
        "buy,option,BEN,OTA,Mar 2027,2,5,a": "reference",
        "hold,option,BEN,OTA,Mar 2027,1,5,": "side",
    }
    problems = upload(people.trader, auction, HEADER + "\n".join(rows)).json()["problems"]
    expected = [("bids.csv", row, column) for row, column in enumerate(rows.values(), 2) if column]
    assert [(problem["file"], problem["row"], problem["field"]) for problem in problems] == expected

    answer = post(people.trader, "enter-bids", auction, {"bids": [ROW, ROW | {"shape": "peak"}]})
    assert (answer.status_code, answer.json()["problems"][0]["row"]) == (400, 2)
    assert "the file is empty" in upload(people.trader, auction, "").text
    assert "There are no bids" in upload(people.trader, auction, HEADER, replace="true").text
    assert not Submission.objects.exists()


@pytest.mark.parametrize(
    "content",
    [
        "My bids\n\nSIDE;Type;From;To;Month;MW;Price ($/MWh)\r\nBuy;OBL;ben;ota;Mar-27;12,5;-4,20\r\n".encode("utf-16"),
        xlsx_bytes(TEMPLATE, [["buy", "obligation", "BEN", "OTA", date(2027, 3, 1), "24HR", 12.5, -4.2, None]]),
    ],
    ids=["european", "excel"],
)
def test_files_as_people_save_them(people, auction, content):
    assert upload(people.trader, auction, content).status_code == 200
    assert book(people, auction) == {1: order(auction, "12.5", "-4.20")}


def test_periods_are_told_apart():
    april, week, strip = (Period(date(2027, 4, 1), date(2027, *end)) for end in [(5, 1), (4, 8), (7, 1)])
    spellings = {"2027-04-01": april, "04/01/2027": april, "1-7 apr 2027": week, "2027Q2": strip, "q2-2027": strip}
    assert {text: find_period(text, [week, april, strip]) for text in spellings} == spellings
    with pytest.raises(ValueError, match="not on offer"):
        find_period("2027-04-01", [week, strip])


@pytest.mark.parametrize("name", ["bid-template-csv", "bid-template-excel"])
def test_a_filled_template_uploads(people, auction, name):
    template = client_of(people.trader).get(reverse(name, args=[auction.pk])).content
    table = read_table(Source("template", template), columns=TEMPLATE)
    cells = [table.cell(column, 0) for column in TEMPLATE[:6]]
    assert (
        upload(
            people.trader, auction, xlsx_bytes(TEMPLATE, [[*cells, None, None, None], [*cells, 10, 5, "=1+1"]])
        ).status_code
        == 200
    )
    assert book(people, auction) == {1: order(auction)._replace(reference="=1+1")}


def test_amending_withdrawing_and_replacing(people, auction):
    bid(people.trader, auction, *(order(auction, mw) for mw in "1234"))
    bid(people.other_trader, auction, order(auction))
    assert post(people.trader, "enter-bids", auction, {"bids": [ROW | {"amends": 2}]}).json()["amended_count"] == 1
    assert post(people.trader, "withdraw-bids", auction, {"numbers": "3 - 4"}).json()["standing_count"] == 2
    assert post(people.trader, "withdraw-bids", auction, {"numbers": "1, 3"}).status_code == 409
    assert post(people.other_trader, "enter-bids", auction, {"bids": [ROW | {"amends": 2}]}).status_code == 400

    # The list's own download, edited and sent back. The unchanged bid keeps its place.
    first = Bid.objects.get(participant=people.alpha, number=1).pk
    listed = client_of(people.viewer).get(reverse("own-bids", args=[auction.pk]), {"format": "csv"}).getvalue()
    assert upload(people.trader, auction, listed.replace(b"10.0", b"7.0"), replace="true").status_code == 200
    assert book(people, auction) == {1: order(auction, "1"), 5: order(auction, "7", type="option")}
    assert Bid.objects.get(pk=first).ended_by is None
    assert post(people.trader, "withdraw-bids", auction, {"numbers": "all"}).json()["liability"] == "0.00"
    assert breaches() == []


def test_bidding_opens_and_closes_on_the_instant(people, auction):
    tick = timedelta(microseconds=1)
    for now, refusal in [(auction.opens_at - tick, "Bidding opens at"), (auction.closes_at, "Bidding closed at")]:
        with pytest.raises(Refusal, match=refusal):
            bid(people.trader, auction, order(auction), now=now)
    bid(people.trader, auction, order(auction), now=auction.closes_at - tick)
    with pytest.raises(Refusal, match="Bidding closed at"):
        bidding.withdraw_bids(actor=people.trader, now=auction.closes_at, auction=auction, numbers=None)


def test_security_gates_every_way_in_and_a_try_reserves_nothing(people):
    auction = open_auction(people, periods=[MARCH], security=50_000)
    tried = post(people.trader, "try-bids", auction, {"bids": [ROW]}).json()
    assert (tried["accepted"], tried["liability"], tried["headroom"]) == (True, "37200.01", "12799.99")
    assert gate.headroom_cents(participant=people.alpha, now=NOW) == 5_000_000
    assert post(people.trader, "enter-bids", auction, {"bids": [ROW]}).status_code == 200

    file = f"{HEADER}buy,option,BEN,OTA,Mar 2027,10,5,"
    assert upload(people.trader, auction, file, "try-bids").json()["needed"] == "24400.02"
    for answer in (
        post(people.trader, "enter-bids", auction, {"bids": [ROW]}),
        upload(people.trader, auction, file),
        client_of(people.trader).post(reverse("enter-bids", args=[auction.pk]), ROW),
    ):
        assert answer.status_code in (400, 409)
        assert "$24,400.02" in answer.text
    assert len(book(people, auction)) == 1


def test_the_same_mw_cannot_be_offered_twice(people, auction):
    product = make_holding(people.alpha, mw="10", month=MARCH.start_date).product
    other = open_auction(people, periods=[MARCH])
    bid(people.trader, auction, order(auction, "6", side="sell"))
    with pytest.raises(BadInput, match=r"row 2, column mw: this sells more .* 1\.0 MW of"):
        bid(people.trader, other, order(other, "3", side="sell"), order(other, "1.1", side="sell"))
    assert "4.0" in client_of(people.trader).get(reverse("saleable-holdings", args=[other.pk])).text
    bid(people.trader, auction, order(auction, "9", side="sell"), replace=True)
    assert free_lots(holder=people.alpha) == {product: 10}
    assert breaches() == []


def test_a_draft_fills_the_table_of_the_open_auction(people, auction):
    draft = ROW | {"source": "hay", "mw": "12.5"}
    page = client_of(people.trader).get(reverse("draft-bid"), draft, follow=True)
    [row] = page.context["rows"]
    assert {name: row["values"][name] for name in draft} == draft | {"source": "HAY", "period": "Mar 2027"}
    assert "No coming auction" in client_of(people.trader).get(reverse("draft-bid"), {"period": "2031-01"}).text


def test_staff_lodge_bids_through_the_same_gates_and_learn_nothing_sealed(people):
    auction = open_auction(people, periods=[MARCH], security=50_000)
    bid(people.trader, auction, order(auction, "1"))

    def lodge(*rows):
        return upload(
            people.ftr_manager, auction, f"participant,{HEADER}" + "\n".join(rows), "lodge-bids", reason="Fire."
        )

    fits, too_large = (f"{who},buy,option,BEN,OTA,Mar 2027,{mw},5," for who, mw in [("alpha", 10), ("BETA", 20)])
    refused = lodge(fits, too_large)
    assert "Beta Example Energy may not take on" in refused.text
    assert "$" not in refused.text
    assert lodge(fits, fits.replace("alpha", "GAMMA")).json()["problems"][0]["row"] == 3
    assert book(people, auction) == {1: order(auction, "1")}
    assert not Notice.objects.filter(kind="auction.lodged").exists()

    assert lodge(fits).status_code == 200
    assert book(people, auction) == {2: order(auction, type="option")}
    assert Notice.objects.get(kind="auction.lodged").organisation == people.alpha
