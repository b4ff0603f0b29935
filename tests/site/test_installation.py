"""A new installation, from the command line."""

import subprocess
import sys

import pytest

from tests.support import ROOT, run_ftr

OPERATOR = ("--organisation", "Example FTR Manager", "--name", "Operator", "--email", "operator@ftr.example")


@pytest.mark.ci_postgres
def test_the_first_run_makes_an_operator_and_a_draft_plan_once(empty_site):
    assert "ftr migrate" in run_ftr("audit", env=empty_site).stderr
    assert "--email: Enter a valid" in run_ftr("first_run", *OPERATOR[:-1], "nobody", env=empty_site).stderr
    started = run_ftr("first_run", *OPERATOR, env=empty_site)
    assert "http://127.0.0.1/account/reset/" in started.stdout, started.stderr
    assert "already started" in run_ftr("first_run", *OPERATOR, env=empty_site).stderr
    stored = run_ftr("shell", "-c", "print(Version.objects.get().state, User.objects.get().role_label)", env=empty_site)
    assert "draft FTR manager, administrator" in stored.stdout
    assert "/account/reset/" in run_ftr("reset_sign_in", "Operator@ftr.example", env=empty_site).stdout


@pytest.mark.parametrize("key", ["", "too short"])
def test_outside_the_demo_the_server_does_not_start_without_a_secret_key(tmp_path, key):
    environment = {"FTR_DATA_DIR": str(tmp_path), "FTR_SECRET_KEY": key}
    started = subprocess.run(
        [sys.executable, "-c", "import ftr_market.wsgi"], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert started.returncode
    assert started.stderr.startswith("Set FTR_SECRET_KEY")


def test_the_deployment_checks_are_clean_and_no_migration_is_missing(tmp_path, settings):
    environment = {"FTR_DATA_DIR": str(tmp_path), "FTR_SECRET_KEY": settings.SECRET_KEY, "DATABASE_URL": ""}
    checked = run_ftr("check", "--deploy", "--fail-level", "WARNING", env=environment)
    assert "no issues (0 silenced)" in checked.stdout, checked.stderr
    assert "No changes detected" in run_ftr("makemigrations", "--check", "--dry-run", env=environment).stdout
