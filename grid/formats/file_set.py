"""Formats that are several files with fixed names: from a folder, a zip or separate uploads."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from pathlib import Path

from market.errors import BadInput, Problem
from market.tables import Source, is_zip, zip_members

Files = Path | str | Iterable[Source]

ENDINGS = (".csv", ".csv.gz", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json")


def gather(files: Files, *, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Source]:
    """The files of a format, by their names without endings. Others are ignored, unless they look like a slip.

    >>> list(gather([Source("Bids.CSV", b""), Source("notes.txt", b"")], required=["bids.csv"]))
    ['bids']
    """
    file_names = {name.partition(".")[0]: name for name in (*required, *optional)}
    place = f"{str(files).rstrip('/')}/" if isinstance(files, Path | str) else ""
    sources = _read(Path(files), stems=file_names) if isinstance(files, Path | str) else list(files)
    by_stem: dict[str, list[Source]] = {}
    for source in sources:
        for member in zip_members(source) if source.stem not in file_names and is_zip(source) else [source]:
            by_stem.setdefault(member.stem, []).append(member)

    found, problems = {}, []
    strangers = [stem for stem in by_stem if stem not in file_names]
    for stem, name in file_names.items():
        matches = by_stem.get(stem, [])
        # A spreadsheet may lie beside the CSV that was saved from it.
        matches = [source for source in matches if source.base_name.lower() == name] or matches
        if len(matches) == 1:
            found[stem] = matches[0]
        elif matches:
            problems.append(Problem(matches[1].name, f"{matches[0].name} is the same table: keep only one of them"))
        elif slips := get_close_matches(stem, strangers, n=1, cutoff=0.85):
            problems.append(Problem(by_stem[slips[0]][0].name, f"is this {name}? Rename it or remove it"))
        elif name in required:
            problems.append(Problem(place + name, "this file is needed, and is missing"))
    if problems:
        raise BadInput(problems)
    return found


def _read(path: Path, *, stems: Collection[str]) -> list[Source]:
    if not path.exists():
        raise BadInput([Problem(str(path), "there is no such folder")])
    if not path.is_dir():
        if not is_zip(source := Source.from_path(path)):
            raise source.refusal("this is one file, and a folder or a zip is needed")
        return zip_members(source)
    names = (Source(str(file), b"") for file in sorted(path.iterdir()) if file.name.lower().endswith(ENDINGS))
    return [Source.from_path(named.name) if named.stem in stems else named for named in names]
