"""A grid from files of any kind that is read: the CSV form, a MATPOWER case or a vSPD input file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from grid.formats.conversion import ImportedGrid, ImportOptions
from grid.formats.csv_grid import read_network
from grid.formats.matpower import read_matpower
from grid.formats.vspd_grid import read_vspd_grid
from grid.prices import Hub
from market.errors import BadInput, Problem, Refusal
from market.tables import Source, is_zip, unpack, zip_members

DEFAULTS = ImportOptions()
KINDS = "branches.csv with its optional companions, a MATPOWER .m file, or a vSPD .gdx file"


def read_grid(
    sources: Iterable[Source], options: ImportOptions = DEFAULTS, *, market_hubs: Mapping[str, Hub] | None = None
) -> ImportedGrid:
    """Any of the files may be in a zip. Those that are no part of a grid, such as a case's bids, are ignored.

    A vSPD grid takes `market_hubs` if the options name none.
    """
    given = list(sources)
    files = [file for source in given for file in (zip_members(source) if is_zip(source) else [source])]
    kinds = {file: kind for file in files if (kind := _kind(file))}
    has_csv = any(file.stem == "branches" and file not in kinds for file in files)
    if len(kinds) + has_csv > 1:
        names = [file.name for file in kinds] + ["branches.csv"] * has_csv
        raise BadInput([Problem(names[1], f"{names[0]} is a grid too: give one grid at a time")])
    if has_csv:
        if options != DEFAULTS:
            raise Refusal("The options for converting a grid do not apply to the CSV form: edit its files instead.")
        return ImportedGrid(read_network(files))
    if not kinds:
        raise BadInput([Problem(given[0].name if given else "grid", f"no grid was found: give {KINDS}")])
    [(file, kind)] = kinds.items()
    if kind == "vspd":
        return read_vspd_grid(file, replace(options, hubs=options.hubs or market_hubs))
    if options.period is not None or options.case:
        raise file.refusal("a MATPOWER file has no trading periods or cases to choose from")
    return read_matpower(file, options)


def _kind(file: Source) -> str:
    """By its ending, or by its content if it has been renamed."""
    name, start = file.base_name.lower().removesuffix(".gz"), unpack(file).data[:65_536]
    if name.endswith(".gdx") or b"GAMSGDX" in start[:32]:
        return "vspd"
    return "matpower" if name.endswith(".m") or b"\nmpc.baseMVA" in start else ""
