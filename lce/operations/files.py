"""Putting checked pricing files to use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from lce.formats.files import InputFile
from lce.models import DayFile, PricingFile
from lce.queries.days import files_in_use
from market.audit import record
from market.calendar import DAY
from market.files import store_file
from market.models import User
from market.roles import Role
from market.tables import Source
from market.transactions import operation


@dataclass(frozen=True)
class CheckedFile:
    file: InputFile
    sha256: str
    digests: Mapping[date, str]
    rows: Mapping[date, Path]  # a table's days, as `DayFile.rows` holds them


@operation(Role.SYSTEM)
def use_files(*, actor: None, now: datetime, uploader: User | None, files: Sequence[CheckedFile]) -> tuple[int, int]:
    """On each of its days, a file replaces earlier ones with its name or content. Counts those added and replaced."""
    dates = [day for checked in files for day in checked.digests]
    earlier: dict[date, list[DayFile]] = {day: [] for day in dates}
    for old in files_in_use(min(dates), max(dates) + DAY):
        earlier.setdefault(old.trading_date, []).append(old)

    added, kept, replaced = [], set(), set()
    for checked in {checked.sha256: checked for checked in files if checked.digests}.values():
        olds = [old for day in checked.digests for old in earlier[day]]
        same = {old for old in olds if old.file.stored.sha256 == checked.sha256}
        name = _plain_name(checked.file.name)
        replaced |= {
            old for old in olds if old.digest == checked.digests[old.trading_date] or _plain_name(str(old.file)) == name
        }
        if len(same) == len(checked.digests):
            kept |= same
        else:
            added.append(_add(checked, uploader=uploader, now=now))
    replaced -= kept
    if added or replaced:
        DayFile.objects.filter(pk__in=[old.pk for old in replaced]).update(withdrawn_at=now)
        hashes = [[str(file), file.stored.sha256] for file in added]
        record(actor=actor, now=now, action="Put pricing files to use", files=hashes, days_replaced=len(replaced))
    return len(added), len({old.file_id for old in replaced})


def _add(checked: CheckedFile, *, uploader: User | None, now: datetime) -> PricingFile:
    file = PricingFile.objects.create(
        stored=store_file(Source(checked.file.name, checked.file.path.read_bytes())),
        kind=checked.file.kind,
        first_date=min(checked.digests),
        last_date=max(checked.digests),
        uploaded_by=uploader,
        uploaded_at=now,
    )
    rows = {day: store_file(Source(f"{file} on {day}", path.read_bytes())) for day, path in checked.rows.items()}
    DayFile.objects.bulk_create(
        DayFile(file=file, trading_date=day, digest=digest, rows=rows.get(day))
        for day, digest in checked.digests.items()
    )
    return file


def _plain_name(name: str) -> str:
    """
    >>> _plain_name("july.zip/Day1_Branches (2).csv.gz"), _plain_name("day1_branches.xlsx")
    ('day1_branches', 'day1_branches')
    """
    return re.sub(r"( ?\([0-9]+\))?\.[a-z]+(\.gz)?$", "", Source(name, b"").base_name.lower())
