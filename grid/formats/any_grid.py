"""A grid from files of any kind that is read: the CSV form, a MATPOWER case or a vSPD input file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from grid.formats.conversion import ImportedGrid, ImportOptions, note
from grid.formats.csv_grid import BRANCHES_FILE, OPTIONAL_FILES, parse_network
from grid.formats.file_set import gather
from grid.formats.matpower import read_matpower
from grid.formats.vspd_grid import read_vspd_grid
from grid.prices import Hub
from market.errors import BadInput, Problem, Refusal
from market.tables import Source, has_columns, is_zip, unpack, zip_members

DEFAULTS = ImportOptions()
KINDS = "branches.csv with its optional companions, a MATPOWER .m file, or a vSPD .gdx file"
TELLING_COLUMNS = {
    "branches": ("from_bus", "to_bus"),
    "hubs": ("hub", "bus"),
    "contingencies": ("contingency", "branch"),
    "group_limits": ("constraint", "branch"),
}


def read_grid(
    sources: Iterable[Source], options: ImportOptions = DEFAULTS, *, market_hubs: Mapping[str, Hub] | None = None
) -> ImportedGrid:
    """Any of the files may be in a zip. Those that are no part of a grid, such as a case's bids, are ignored.

    A vSPD grid takes `market_hubs` if the options name none.
    """
    given = list(sources)
    files = [file for source in given for file in (zip_members(source) if is_zip(source) else [source])]
    kinds = {file: kind for file in files if (kind := _kind(file))}
    tables = _tables([file for file in files if file not in kinds])
    if len(files) == 1 and not kinds:
        tables.setdefault("branches", files[0])  # so that the message says what its header lacks
    has_csv = "branches" in tables
    if len(kinds) + has_csv > 1:
        names = [file.name for file in kinds] + ([tables["branches"].name] if has_csv else [])
        raise BadInput([Problem(names[1], f"{names[0]} is a grid too: give one grid at a time")])
    if has_csv:
        if options != DEFAULTS:
            raise Refusal("The options for converting a grid do not apply to the CSV form: edit its files instead.")
        unused = [file.base_name for file in files if file not in tables.values()]
        return ImportedGrid(parse_network(tables), tuple(note("Files left out, as no part of a grid", unused)))
    if not kinds:
        raise BadInput([Problem(given[0].name if given else "grid", f"no grid was found: give {KINDS}")])
    [(file, kind)] = kinds.items()
    if kind == "vspd":
        return read_vspd_grid(file, replace(options, hubs=options.hubs or market_hubs))
    if options.period is not None or options.case:
        raise file.refusal("a MATPOWER file has no trading periods or cases to choose from")
    return read_matpower(file, options)


def _tables(files: list[Source]) -> dict[str, Source]:
    """Each table of the CSV form, by its file's name or else by its columns. A workbook may hold several."""
    stems = {file.stem for file in files}
    tables = {}
    for stem, columns in TELLING_COLUMNS.items():
        found = [] if stem in stems else [file for file in files if has_columns(file, columns)]
        if len(found) > 1:
            raise found[1].refusal(f"{found[0].name} is the same table: keep only one of them")
        if found:
            tables[stem] = found[0]
    named = [name for name in (BRANCHES_FILE, *OPTIONAL_FILES) if name.removesuffix(".csv") not in tables]
    return tables | gather(files, required=[], optional=named)


def _kind(file: Source) -> str:
    """By its ending, or by its content if it has been renamed."""
    name, start = file.base_name.lower().removesuffix(".gz"), unpack(file).data[:65_536]
    if name.endswith(".gdx") or b"GAMSGDX" in start[:32]:
        return "vspd"
    return "matpower" if name.endswith(".m") or b"\nmpc.baseMVA" in start else ""
