"""Which files of a folder or zip are inputs, and of what kind. Zips are unpacked to disk, so size costs no memory."""

import gzip
import re
import shutil
import zipfile
from collections.abc import Container, Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from market.errors import BadInput, Problem
from market.tables import Source
from market.tables.archive import DAMAGE

GIGABYTE = 1024**3
MAX_UNPACKED_BYTES = 8 * GIGABYTE  # a month of five-minute cases is about 2 GB
MAX_ZIP_MEMBERS = 100_000
EXPECTED = (
    "vSPD's *.gdx, *_BranchResults_TP.csv and *_BrConstraintResults_TP.csv, or the open form's branches.csv and the "
    "tables that go with it"
)


class Kind(StrEnum):
    """A file's name ends with its kind."""

    GDX = "gdx"
    BRANCH_RESULTS = "branchresults_tp"
    CONSTRAINT_RESULTS = "brconstraintresults_tp"
    BRANCHES = "branches"
    NODES = "nodes"
    LOSS_BLOCKS = "loss_blocks"
    CONSTRAINTS = "constraints"
    CONSTRAINT_TERMS = "constraint_terms"
    CASES = "cases"


VSPD_KINDS = Kind.GDX, Kind.BRANCH_RESULTS, Kind.CONSTRAINT_RESULTS
_TABLE_NAME = re.compile(rf"(?:.*[_ .-])?({'|'.join(Kind)})(?: ?\([0-9]+\))?\.(?:csv|tsv|txt|xlsx|xls|ods)(?:\.gz)?")


@dataclass(frozen=True)
class InputFile:
    name: str  # for messages
    path: Path
    kind: Kind


def kind_of(name: str) -> Kind | None:
    """
    >>> kind_of("july/Pricing_20250701_BranchResults_TP.csv.gz"), kind_of("Pricing_20250701_BusResults_TP.csv")
    (<Kind.BRANCH_RESULTS: 'branchresults_tp'>, None)
    """
    *folders, base = name.replace("\\", "/").lower().split("/")
    if "__macosx" in folders or base.startswith((".", "~$")):
        return None
    if base.endswith((".gdx", ".gdx.gz")):
        return Kind.GDX
    match = _TABLE_NAME.fullmatch(base)
    return Kind(match[1]) if match and match[1] != Kind.GDX else None


def find_inputs(path: Path, *, scratch: Path, name: str = "") -> list[InputFile]:
    """The inputs in a folder (at any depth, and in its zips), a zip or one file. Other files are passed over."""
    name = name or str(path)
    if not path.exists():
        raise refusal(name, "there is no such folder or file")
    if path.is_dir():
        paths = sorted(file for file in path.rglob("*") if file.is_file())
        found = [InputFile(str(file), file, kind) for file in paths if (kind := kind_of(str(file.relative_to(path))))]
        loose = {file.path.name for file in found}  # a zip is often left beside what was unpacked from it
        for number, file in enumerate(paths):
            if file.suffix.lower() == ".zip" and not file.name.startswith("."):
                found += _unzip(file, scratch=scratch / str(number), name=str(file), without=loose)
    elif name.lower().endswith(".zip"):
        found = _unzip(path, scratch=scratch, name=name)
    else:
        found = [InputFile(name, path, kind)] if (kind := kind_of(name)) else []
    if not found:
        raise refusal(name, f"no input was found. The inputs are {EXPECTED}")
    return [_plain(file, scratch / f"{number}.plain") for number, file in enumerate(found)]


def unpack_inputs(sources: Iterable[Source], *, scratch: Path) -> list[InputFile]:
    """The inputs among uploaded files and zips. Only one upload is in memory at a time."""
    found, names = [], []
    for number, source in enumerate(sources):
        names.append(source.name)
        if source.name.lower().endswith(".zip") or kind_of(source.name):
            path = scratch / f"{number}.upload"
            path.write_bytes(source.data)
            found += find_inputs(path, scratch=scratch / f"{number}.zip", name=source.name)
    if not found:
        raise refusal(", ".join(names[:3]) or "The upload", f"no input was found. The inputs are {EXPECTED}")
    return found


def _plain(file: InputFile, target: Path) -> InputFile:
    """GAMS's library cannot read a gzipped GDX file, so that is unpacked to `target`."""
    if file.kind != Kind.GDX or not file.name.lower().endswith(".gz"):
        return file
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with gzip.open(file.path) as packed, target.open("wb") as unpacked:
            while block := packed.read(2**20):
                unpacked.write(block)
                if unpacked.tell() > GIGABYTE:
                    raise refusal(file.name, "it unpacks to more than the limit of 1 GB")
    except DAMAGE as error:
        raise refusal(file.name, "the gzip file is damaged or cut short") from error
    return InputFile(file.name[: -len(".gz")], target, file.kind)


def _unzip(path: Path, *, scratch: Path, name: str, without: Container[str] = ()) -> list[InputFile]:
    found = []
    try:
        with zipfile.ZipFile(path) as archive:
            wanted = [member for member in archive.infolist() if member.filename.split("/")[-1] not in without]
            members = [(member, kind) for member in wanted if (kind := kind_of(member.filename))]
            if len(members) > MAX_ZIP_MEMBERS or sum(member.file_size for member, _ in members) > MAX_UNPACKED_BYTES:
                limits = f"{MAX_ZIP_MEMBERS:,} files or {MAX_UNPACKED_BYTES // GIGABYTE} GB"
                raise refusal(name, f"it unpacks to more than the limit of {limits}")
            # Only these two methods let zipfile stop at the size that a member declares.
            ordinary = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
            if any(member.flag_bits & 1 or member.compress_type not in ordinary for member, _ in members):
                raise refusal(name, "it has a password or an unusual compression method: make an ordinary zip")
            scratch.mkdir(parents=True, exist_ok=True)
            for number, (member, kind) in enumerate(members):
                target = scratch / f"{number}.{kind}"  # never the member's own name, which could point anywhere
                with archive.open(member) as packed, target.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                found.append(InputFile(f"{name}/{member.filename}", target, kind))
    except DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise refusal(name, f"it could not be unpacked: {error.strerror}") from error
        raise refusal(name, "the zip file is damaged or cut short") from error
    return sorted(found, key=lambda file: file.name)


def refusal(name: str, cause: str) -> BadInput:
    return BadInput([Problem(name, cause)])
