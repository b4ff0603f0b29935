"""A backup is one zip: the database in its own native form, every stored file, and a manifest of their hashes."""

import hashlib
import os
import sqlite3
import subprocess
import tempfile
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from pydantic import BaseModel

from market.errors import Refusal
from market.files import read_file
from market.models import StoredFile
from market.queries import holds_market

MANIFEST, DATABASE, FILES = "ftr-market.json", "database", "files/"


class Manifest(BaseModel):
    database: str
    migrations: set[tuple[str, str]]
    sha256: dict[str, str]


def write_backup(path: Path) -> list[str]:
    """Safe while the market runs: the database is copied at one instant, and files are only ever added.

    Returns what is wrong with any stored file that it had to leave out: the rest of a market is still worth keeping.
    """
    if path.exists():
        raise Refusal(f"{path} already exists.")
    if not path.parent.is_dir():
        raise Refusal(f"There is no folder {path.parent}.")
    if not holds_market():
        raise Refusal("This database holds no market. Check DATABASE_URL and FTR_DATA_DIR.")
    faults, migrations = [], set(MigrationLoader(connection).applied_migrations)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        dump, partial = Path(scratch, DATABASE), Path(scratch, "backup.zip")
        _dump_database(dump)
        partial.touch(mode=0o600)
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive, dump.open("rb") as file:
            archive.write(dump, DATABASE)
            hashes = {DATABASE: hashlib.file_digest(file, "sha256").hexdigest()}
            for name, stored in {FILES + stored.path: stored for stored in StoredFile.objects.all()}.items():
                try:
                    archive.writestr(name, read_file(stored).data)
                    hashes[name] = stored.sha256
                except Refusal as refusal:
                    faults.append(str(refusal))
            manifest = Manifest(database=connection.display_name, migrations=migrations, sha256=hashes)
            archive.writestr(MANIFEST, manifest.model_dump_json())
        with partial.open("rb+") as file:
            os.fsync(file)
        partial.rename(path)
    return faults


def read_backup(path: Path) -> None:
    """All of it is checked first. The database goes last, in one transaction, so a failed restore can be run again."""
    if holds_market():
        raise Refusal("This database already holds a market. Restore into an empty one.")
    manifest = _checked_manifest(path)
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as scratch:
        for member in manifest.sha256.keys() - {DATABASE}:
            default_storage.delete(name := member.removeprefix(FILES))
            with archive.open(member) as content:
                default_storage.save(name, File(content))
        _load_database(Path(archive.extract(DATABASE, scratch)))


def _checked_manifest(path: Path) -> Manifest:
    with path.open("rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
            for member in {DATABASE, *manifest.sha256}:
                sha256 = hashlib.file_digest(archive.open(member), "sha256").hexdigest()  # type: ignore[call-overload]
                is_in_place = member in (DATABASE, FILES + StoredFile(sha256=sha256).path)
                if sha256 != manifest.sha256[member] or not is_in_place:
                    raise ValueError
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError) as error:
            raise Refusal(f"{path} is damaged, or was not written by `ftr backup`. Nothing was restored.") from error
    if manifest.database != connection.display_name:
        raise Refusal(f"{path} is of a market on {manifest.database}, and this database is {connection.display_name}.")
    if not manifest.migrations <= MigrationLoader(None).disk_migrations.keys():
        raise Refusal(f"{path} was written by a later release. Install that release, and restore it with that.")
    return manifest


def _dump_database(dump: Path) -> None:
    if connection.vendor == "postgresql":
        _run("pg_dump", "--format=custom", "--compress=0", f"--file={dump}")
    else:
        with closing(sqlite3.connect(dump)) as copy:
            connection.connection.backup(copy)


def _load_database(dump: Path) -> None:
    if connection.vendor == "postgresql":
        # They are empty, but may be of a later release than the dump, which would not know to drop them all.
        with transaction.atomic(), connection.cursor() as cursor:
            for table in {*connection.introspection.django_table_names(), "django_migrations"}:
                cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)} CASCADE")
        _run("pg_restore", "--clean", "--if-exists", "--single-transaction", "--no-owner", "--no-acl", str(dump))
    else:
        with closing(sqlite3.connect(dump)) as copy:
            copy.backup(connection.connection)


def _run(program: str, *arguments: str) -> None:
    """One of PostgreSQL's own programs, connected as psql would be."""
    (_, *server, database), environment = connection.client.settings_to_cmd_args_env(connection.settings_dict, [])
    try:
        command = [program, *server, f"--dbname={database}", *arguments]
        finished = subprocess.run(command, env=os.environ | (environment or {}), capture_output=True, text=True)
    except FileNotFoundError:
        raise Refusal(f"{program} is needed, and is not on the PATH. It comes with PostgreSQL's client.") from None
    if finished.returncode:
        raise Refusal(finished.stderr.strip())
