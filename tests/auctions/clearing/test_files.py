import io
import zipfile

import pytest

from auctions.cases import case_files, read_case, read_result, result_files
from auctions.clearing.clear import clear
from market.errors import BadInput
from market.tables import Source
from tests.auctions.clearing.samples import random_case

BIDS = "bid,participant,side,type,source,sink,term,mw,price\n"
FILES = {
    "branches.csv": "branch,from_bus,to_bus,reactance,limit_mw\nAB,A,B,0.1,100\nXY,X,Y,0.1,\n",
    "blocks.csv": "block,hours,capacity_share\npeak,300,1\nnight,420,1\n",
    "terms.csv": "term,block\nmonth,peak\nmonth,night\n",
    "holdings.csv": "participant,type,source,sink,term,mw\nP,option,A,B,month,5\nP,option,A,B,peak,2\n",
    "bids.csv": BIDS + "1,P,sell,option,A,B,peak,7,3\n",
}


def sources(files):
    return [
        Source(name, data.encode() if isinstance(data, str) else data)
        for name, data in files.items()
        if data is not None
    ]


def second_bid(row):
    return {"bids.csv": f"{FILES['bids.csv']}{row}\n"}


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        (second_bid("2,P,buy,option,A,Z,peak,1,3"), "bids.csv, row 3", "unknown hub or bus Z"),
        (second_bid("2,P,buy,option,a,B,peak,1,3"), "bids.csv, row 3", "letter case matters, so write A"),
        (second_bid("1,P,buy,option,A,B,peak,1,3"), "bids.csv, row 3", "duplicate"),
        (second_bid("2,P,buy,option,A,B,peak,0.25,3"), "bids.csv, row 3", "lots"),
        (second_bid("2,P,buy,option,A,B,peak,-1,3"), "bids.csv, row 3", "quantity"),
        (second_bid("2,P,buy,option,A,B,peak,1,NaN"), "bids.csv, row 3", "NaN"),
        (second_bid("2,P,buy,option,A,B,peak,1,1e300"), "bids.csv, row 3", "price"),
        (second_bid("2,P,buy,swap,A,B,peak,1,3"), "bids.csv, row 3", "swap"),
        (second_bid("2,P,buy,option,A,B,year,1,3"), "bids.csv, row 3", "unknown term or block year"),
        (second_bid("2,P,buy,option,A,X,peak,1,3"), "bids.csv, row 3", "from A to X, whose ends are not connected"),
        (second_bid("2,P,sell,option,A,B,month,0.1,3"), "bids.csv, row 3", "7.1 MW of the option from A to B in block"),
        (second_bid("2,P,sell,option,A,B,night,5.1,3"), "bids.csv, row 3", "sells more than is held"),
        (second_bid("2,Q,sell,option,A,B,night,1,3"), "bids.csv, row 3", "holds 0.0 MW"),
        (second_bid("2,P,sell,obligation,A,B,night,1,3"), "bids.csv, row 3", "sells more than is held"),
        ({"bids.csv": ""}, "bids.csv", "empty"),
        ({"bids.csv": None}, "bids.csv", "missing"),
        ({"bids.csv": BIDS.replace(",price", "")}, "bids.csv, row 1", "price"),
        ({"branches.csv": FILES["branches.csv"].replace("0.1,100", "0,100")}, "branches.csv, row 2", "zero"),
        ({"blocks.csv": FILES["blocks.csv"].replace("300,1", "300,50")}, "blocks.csv, row 2", "from 0 to 1"),
        ({"blocks.csv": FILES["blocks.csv"].replace("420", "0")}, "blocks.csv, row 3", "above 0"),
        ({"terms.csv": "term,block\nmonth,noon\n"}, "terms.csv, row 2", "noon"),
        ({"outages.csv": "block,branch\npeak,AC\n"}, "outages.csv, row 2", "AC"),
        ({"outages.csv": "block,branch\npeak,AB\n"}, "bids.csv, row 2", "with AB out of service"),
    ],
)
def test_bad_input_names_the_file_the_row_and_the_cause(changes, place, cause):
    with pytest.raises(BadInput) as refusal:
        read_case(sources(FILES | changes))
    assert str(refusal.value).startswith(place)
    assert cause in str(refusal.value)


def test_a_file_saved_by_a_european_spreadsheet_reads_the_same():
    saved = "Bids\r\n\r\nBid;Participant;Side;Type;Source;Sink;Term;MW;Price\r\n1;P;Sell;OPTION;A;B;peak;7,0;3,00\r\n"
    assert read_case(sources(FILES | {"bids.csv": saved.encode("utf-16")})) == read_case(sources(FILES))


@pytest.mark.parametrize("seed", range(6))
def test_a_case_and_its_result_survive_a_zip(seed):
    case = random_case(seed)
    result = clear(case, solver="highs")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for source in sources(case_files(case) | result_files(result)):
            archive.writestr(source.name, source.data)
    both = [Source("auction.zip", content.getvalue())]
    assert read_case(both) == case
    assert read_result(both) == result


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "not JSON"), ("[]", "value must be given"), ('{"value": 1}', "awarded")]
)
def test_a_broken_summary_is_refused(text, cause):
    files = result_files(clear(read_case(sources(FILES)), solver="highs")) | {"summary.json": text}
    with pytest.raises(BadInput, match=cause):
        read_result(sources(files))
