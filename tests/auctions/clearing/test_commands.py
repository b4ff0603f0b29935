import json
import signal
import subprocess
import sys

import pytest

from auctions.cases import case_files
from auctions.clearing.clear import clear
from auctions.commands.terminal import watched
from market.tables import write_folder
from tests.auctions.clearing.five_bus import MONTHLY
from tests.support import SHARED, run_ftr


@pytest.fixture
def case(tmp_path):
    write_folder(tmp_path / "case", case_files(MONTHLY))
    return tmp_path / "case"


def test_clear_then_verify_then_tamper(case, tmp_path):
    out = tmp_path / "new" / "result"
    assert run_ftr("clear", case, "--out", out).returncode == 0
    assert json.loads((out / "summary.json").read_text())["revenue"] == 8609
    assert run_ftr("verify", case, out).returncode == 0

    awards = out / "awards.csv"
    awards.write_text(awards.read_text().replace(",38.1,", ",39.0,"))
    tampered = run_ftr("verify", case, out)
    assert tampered.returncode == 1
    assert "overload A-D (forward) on the intact grid" in tampered.stderr


def test_bad_input_writes_nothing(case, tmp_path):
    (case / "bids.csv").write_text((case / "bids.csv").read_text().replace(",E,C,", ",E,Z,", 1))
    refused = run_ftr("clear", case, "--out", tmp_path / "result")
    assert refused.returncode == 1
    assert refused.stderr == f"{case / 'bids.csv'}, row 3, column sink: unknown hub or bus Z\n"
    assert not (tmp_path / "result").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cancels_the_clearing_at_its_next_report(number):
    handler, reached = signal.getsignal(number), []
    with pytest.raises(KeyboardInterrupt), watched() as progress:
        signal.raise_signal(number)
        reached.append("clearing")
        clear(MONTHLY, solver="highs", progress=progress)
        reached.append("result")
    assert reached == ["clearing"]
    assert signal.getsignal(number) == handler


@pytest.mark.shared
@pytest.mark.parametrize(("solver", "seed"), [("highs", 1), ("cbc", 2)])
def test_new_zealands_grid_passes_the_independent_checker(tmp_path, solver, seed):
    def tool(name, *arguments):
        command = [sys.executable, SHARED / "tools" / name, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True)

    case, out = tmp_path / "case", tmp_path / "result"
    assert tool("make_auction.py", "nz", case, "--seed", seed, "--bids", 3000, "--months", 2).returncode == 0
    assert run_ftr("clear", case, "--out", out, "--solver", solver).returncode == 0
    assert tool("check_auction.py", case, out).stdout.startswith("feasible and optimal")
