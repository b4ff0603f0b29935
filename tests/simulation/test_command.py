import argparse
from contextlib import nullcontext
from datetime import date

import pytest

from ftr_market.commands import simulate
from ftr_market.simulation import running
from market.errors import Refusal
from tests.support import run_ftr


def test_feasible_ftrs_are_fully_funded_and_the_users_own_market_is_left_alone(tmp_path):
    own = {"FTR_DATA_DIR": str(tmp_path / "data"), "DATABASE_URL": f"sqlite:///{tmp_path}/own", "TMPDIR": str(tmp_path)}
    done = run_ftr("simulate", "--seed", 2, "--months", 1, "--ideal", env=own)
    assert done.returncode == 0, done.stderr
    assert "1  months settled" in done.stdout and "0  months scaled" in done.stdout
    assert list(tmp_path.iterdir()) == []


def test_a_breach_is_a_failure(monkeypatch):
    outcome = running.Outcome([date(2026, 4, 1)], breaches=["Ledger entry 7 does not balance."])
    monkeypatch.setattr(simulate, "scratch_market", nullcontext)
    monkeypatch.setattr(running, "simulate", lambda **_: outcome)
    with pytest.raises(Refusal, match="Ledger entry 7 does not balance"):
        simulate.run(argparse.Namespace(seed=1, months=1, ideal=False))


@pytest.mark.parametrize("arguments", [["--months", "0"], ["--months", "121"], ["--months", "1.5"], ["--seed", "-1"]])
def test_bad_arguments_are_refused(arguments, capsys):
    parser = argparse.ArgumentParser()
    simulate.add_arguments(parser)
    with pytest.raises(SystemExit):
        parser.parse_args(arguments)
    assert "is not a whole number from" in capsys.readouterr().err
