import io
import json
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from ftr_market import backups
from ftr_market.backups import DATABASE, MANIFEST, read_backup
from market.errors import Refusal
from market.files import store_file
from market.models import AuditEntry
from market.models.append_only import REFUSAL
from market.tables import Source
from tests.production.trading import trade
from tests.register.support import perform
from tests.support import run_ftr

EVERY_ROW = ("dumpdata", "market", "grid", "plan", "register", "lce", "settlement", "prudential", "auctions")
# A new row must get a new id, and history must still be guarded.
CARRY_ON = f"""
from django.core.management import call_command
from django.db import connection
from tests.people import make_organisation
call_command(*{EVERY_ROW})
make_organisation("LATER", "Later Example")
connection.cursor().execute("DELETE FROM settlement_posting")
"""


@pytest.fixture
def migrated(transactional_db, settings):
    """The tests' tables are made straight from the models, but a real market's record their migrations."""
    settings.MIGRATION_MODULES = {}
    recorder = MigrationRecorder(connection)
    for app, name in MigrationLoader(None).disk_migrations.keys() - recorder.applied_migrations().keys():
        recorder.record_applied(app, name)


def test_a_restored_market_passes_its_audit_with_every_row_the_same(migrated, people, empty_site, tmp_path):
    trade(people)
    call_command("backup", backup := tmp_path / "market.zip")
    assert backup.stat().st_mode & 0o077 == 0

    if connection.vendor == "postgresql":  # the compose file makes tables before anything else can run
        assert run_ftr("migrate", "market", env=empty_site).returncode == 0
    restored = run_ftr("restore", backup, env=empty_site)  # it ends with `ftr audit`
    assert restored.returncode == 0, restored.stdout + restored.stderr
    assert AuditEntry.objects.first().hash in restored.stdout

    call_command(*EVERY_ROW, stdout=(original := io.StringIO()))
    carried_on = run_ftr("shell", "--no-imports", "-c", CARRY_ON, env=empty_site)
    rows = json.loads(carried_on.stdout)
    assert rows == json.loads(original.getvalue())
    assert {"register.holding", "settlement.posting", "market.storedfile"} <= {row["model"] for row in rows}
    assert REFUSAL in carried_on.stderr


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_a_damaged_or_foreign_file_is_refused_before_anything_is_written(transactional_db, tmp_path, monkeypatch):
    stored = perform(lambda: store_file(Source("a.csv", b"a file")))
    call_command("backup", path := tmp_path / "market.zip")
    with pytest.raises(Refusal, match="already exists"):
        call_command("backup", path)
    with pytest.raises(Refusal, match="already holds a market"):
        read_backup(path)

    whole, file = path.read_bytes(), f"files/{stored.path}"
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members[MANIFEST])

    def saying(**changes):
        return members | {MANIFEST: json.dumps(manifest | changes)}

    misplaced = saying(sha256=manifest["sha256"] | {"files/other": stored.sha256}) | {"files/other": b"a file"}
    default_storage.delete(stored.path)
    with pytest.raises(CommandError, match=r"without some files\.\nThe stored file a\.csv is missing"):
        call_command("backup", tmp_path / "partial.zip")
    monkeypatch.setattr(backups, "holds_market", lambda: False)
    for content, why in [
        (b"", "damaged"),
        (whole[: len(whole) // 2], "damaged"),
        (whole[:500] + bytes(8) + whole[508:], "damaged"),
        (zipped({DATABASE: members[DATABASE]}), "not written by `ftr backup`"),
        (zipped(members | {MANIFEST: b"[]"}), "damaged"),
        (zipped(members | {DATABASE: b"another database"}), "damaged"),
        (zipped(members | {file: b"another file"}), "damaged"),
        (zipped({name: data for name, data in members.items() if name != file}), "damaged"),
        (zipped(misplaced), "damaged"),
        (zipped(saying(database="Oracle")), "a market on Oracle"),
        (zipped(saying(migrations=[["market", "9999_later"]])), "a later release"),
    ]:
        path.write_bytes(content)
        with pytest.raises(Refusal, match=why):
            read_backup(path)
    assert not default_storage.exists(stored.path)
