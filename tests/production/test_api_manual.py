import re
import subprocess
import sys

from auctions.models import Bid
from tests.auctions.support import bid, open_auction, order, publish
from tests.people import token_of
from tests.support import ROOT


def test_the_script_in_the_manual_places_bids_and_fetches_its_awards(live_server, people):
    (script,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    auction = open_auction(people)
    bid(people.other_trader, auction, order(auction, "300", "6"))  # more than the link's 200 MW, so it sets the price

    def start():
        environment = {"FTR_URL": live_server.url, "FTR_TOKEN": token_of(people.trader)}
        return subprocess.Popen([sys.executable, "-ISc", script], env=environment, stdout=subprocess.PIPE, text=True)

    with start() as first, start() as again:
        try:
            assert "This is your receipt" in (receipt := first.stdout.readline())
            assert again.stdout.readline() == receipt
            assert Bid.objects.filter(participant=people.alpha).count() == 2
            publish(people, auction)
            awards = first.communicate(timeout=120)[0].splitlines()
        finally:
            first.kill(), again.kill()
    assert awards == ["Bid 1: 2.5 of 2.5 MW at $6.00/MWh", "Bid 2: 0.0 of 10.0 MW at $6.00/MWh"]
