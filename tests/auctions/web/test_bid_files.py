"""Files of bids that could be misread without anyone noticing."""

from django.urls import reverse

from auctions.models import Submission
from auctions.operations import calendar
from tests.auctions.support import bid, open_auction, order
from tests.auctions.web.conftest import MARCH, NOW, get
from tests.auctions.web.test_bidding import HEADER, book, upload
from tests.people import client_of

GOOD = "buy,option,BEN,OTA,Mar 2027,1,5,\n"


def test_a_row_that_was_not_split_into_cells_is_no_spare_line(people, auction):
    answer = upload(people.trader, auction, f"{HEADER}{GOOD}buy;option;BEN;OTA;Mar 2027;20;9,,,,,,,\n{GOOD}")
    assert [(problem["row"], problem["field"]) for problem in answer.json()["problems"]] == [(3, "side")]
    spare = "buy,option,BEN,OTA,Feb 2027,,,\nbuy,,,,,,,\n"  # last month's template, and a line just begun
    assert upload(people.trader, auction, HEADER + GOOD + spare).json()["standing_count"] == 1


def test_pasted_spaces_are_tidied_and_a_day_number_is_named(people, auction):
    assert "spreadsheet's day number" in upload(people.trader, auction, HEADER + GOOD.replace("Mar 2027", "46447")).text
    upload(people.trader, auction, HEADER + GOOD.replace("5,", "5,North\xa0hedge"))
    assert book(people, auction)[1].reference == "North hedge"


def test_peak_bids_under_an_unknown_heading_are_not_bought_as_baseload(people):
    auction = open_auction(people, periods=[MARCH], products={"shapes": ["baseload", "peak"]})
    answer = upload(people.trader, auction, f"Time of day,{HEADER}peak,{GOOD}")
    assert "no column for shape" in answer.text
    assert not Submission.objects.exists()
    assert upload(people.trader, auction, f"Peak/Base,{HEADER}peak,{GOOD}").status_code == 200
    assert book(people, auction) == {1: order(auction, "1", type="option", shape="peak")}


def test_the_lists_download_sent_back_does_not_double_every_bid(people, auction):
    bid(people.trader, auction, order(auction))
    listed = client_of(people.trader).get(reverse("own-bids", args=[auction.pk]), {"format": "csv"}).getvalue()
    assert "would place each of them twice" in upload(people.trader, auction, listed).text
    assert book(people, auction) == {1: order(auction)}


def test_lodging_a_guess_at_a_sealed_bid_gets_the_same_answer_right_or_wrong(people, auction):
    bid(people.trader, auction, order(auction, "1", "5", type="option")._replace(reference="a"))

    def guess(price):
        rows = "".join(f"alpha,buy,option,BEN,OTA,Mar 2027,1,{each},a\n" for each in (price, 99))
        return upload(people.ftr_manager, auction, f"participant,{HEADER}{rows}", "lodge-bids", reason="Fire.").json()

    assert guess(5) == guess(6)
    assert "duplicate of row 2" in guess(5)["problems"][0]["message"]


def test_bids_in_a_cancelled_auction_are_shown_to_have_lapsed(people, auction):
    bid(people.trader, auction, order(auction))
    calendar.cancel_auction(actor=people.ftr_manager, now=NOW, auction=auction, reason="A fault.")
    own = get(people.trader, "own-bid", auction, 1)
    assert (own["outcome"], own["why"]) == ("lapsed", "It lapsed when the auction was cancelled.")
