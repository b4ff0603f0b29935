"""A backup is one zip: the database in its own native form, and every stored file."""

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
from django.db import connection

from market.errors import Refusal
from market.files import read_file
from market.models import AuditEntry, StoredFile

FILES = "files/"


def write_backup(path: Path) -> None:
    """Safe while the market runs: the database is copied at one instant, and files are only ever added."""
    if path.exists():
        raise Refusal(f"{path} already exists.")
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        dump, partial = Path(scratch, _dump_name()), Path(scratch, "backup.zip")
        if connection.vendor == "postgresql":
            _run("pg_dump", "--format=custom", "--compress=0", f"--file={dump}")
        else:
            connection.ensure_connection()
            with closing(sqlite3.connect(dump)) as copy:
                connection.connection.backup(copy)
        partial.touch(mode=0o600)
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            archive.write(dump, dump.name)
            for name, stored in {stored.path: stored for stored in StoredFile.objects.all()}.items():
                archive.writestr(FILES + name, read_file(stored).data)
        partial.rename(path)


def read_backup(path: Path) -> None:
    """The files go first and the database last, in one transaction, so a restore that fails can be run again."""
    if AuditEntry._meta.db_table in connection.introspection.table_names() and AuditEntry.objects.exists():
        raise Refusal("This database already holds a market. Restore into an empty one.")
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as scratch:
            if _dump_name() not in archive.namelist():
                raise Refusal(f"{path} is not a backup of a market on {connection.display_name}.")
            dump = archive.extract(_dump_name(), scratch)
            for member in archive.namelist():
                if member.startswith(FILES):
                    default_storage.delete(name := member.removeprefix(FILES))
                    with archive.open(member) as content:
                        default_storage.save(name, File(content))
            if connection.vendor == "postgresql":
                _run("pg_restore", "--clean", "--if-exists", "--single-transaction", "--no-owner", "--no-acl", dump)
            else:
                with closing(sqlite3.connect(dump)) as copy:
                    copy.backup(connection.connection)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise Refusal(f"{path} is damaged, or is not a backup: {error}") from error


def _dump_name() -> str:
    return f"database.{connection.vendor}"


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
