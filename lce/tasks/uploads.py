import tempfile
import zlib
from pathlib import Path

from django.utils import timezone

from lce.formats.days import split_by_day
from lce.formats.files import InputFile, Kind, unpack_inputs
from lce.formats.report import sha256
from lce.operations.files import CheckedFile, use_files
from market.errors import BadInput, Problem, Refusal
from market.files import read_file
from market.formats import format_day
from market.jobs import Run
from market.models import StoredFile


def check(run: Run, stored_ids: list[int]) -> str:
    """Every faulty file is reported at once."""
    with tempfile.TemporaryDirectory(prefix="ftr-lce-") as temporary:
        scratch, uploads = Path(temporary), StoredFile.objects.filter(pk__in=stored_ids).order_by("id")
        files = unpack_inputs(map(read_file, uploads), scratch=scratch)
        checked: list[CheckedFile] = []
        problems: list[Problem] = []
        for number, file in enumerate(files):
            run.progress(number / len(files), f"Reading file {number + 1:,} of {len(files):,}.")
            try:
                checked.append(_check(file, scratch / str(number)))
            except BadInput as refusal:
                problems += refusal.problems
        if problems:
            raise BadInput(problems)
        if not (dates := {day for file in checked for day in file.digests}):
            raise Refusal("The files have no rows.")
        run.log(f"Read {len(files):,} files.")  # a cancelled job stops here
        added, replaced = use_files(actor=None, now=timezone.now(), uploader=run.job.requested_by, files=checked)
    span = " to ".join(map(format_day, sorted({min(dates), max(dates)})))
    return f"Files for {span}: {added:,} added, {len(files) - added:,} unchanged or empty, {replaced:,} replaced."


def _check(file: InputFile, folder: Path) -> CheckedFile:
    split = split_by_day(file, folder)
    digests = {day: split.digest(day) for day in split.days}
    rows = {day: split.day_path(day) for day in split.days if file.kind != Kind.GDX}
    for path in rows.values():
        path.write_bytes(zlib.compress(path.read_bytes(), level=1))
    return CheckedFile(file, sha256(file.path), digests, rows)
