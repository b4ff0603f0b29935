"""Convert a MATPOWER case or a vSPD input file to the CSV form of a grid, which `ftr clear` reads."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from grid.formats.any_grid import read_grid
from grid.formats.conversion import ImportedGrid, ImportOptions
from grid.formats.csv_grid import network_files, read_network
from grid.prices import read_hubs
from market.errors import Refusal
from market.tables import Source, write_folder


def add_arguments(parser: ArgumentParser) -> None:
    convert = parser.add_subparsers(dest="action", required=True).add_parser(
        "convert", help="write a grid in the CSV form", description=__doc__
    )
    add = convert.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a .m or .gdx file, or a grid's tables; plain or zipped")
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for branches.csv and its companions")
    add("--hubs", type=Path, metavar="FILE", help="hub,node,weight; a MATPOWER node is a bus number")
    add("--emergency-factor", type=float, metavar="X", help="make each emergency limit X times the normal one")
    add("--zero-reactance", type=float, metavar="X", help="MATPOWER: use X where a reactance is zero")
    add("--period", type=trading_period, metavar="N", help="vSPD: the trading period (default: the file's first)")
    add("--case", default="", metavar="ID", help="vSPD: the case (default: the period's first)")
    add(
        "--no-contingency-constraints",
        dest="contingency_constraints",
        action="store_false",
        help="vSPD: leave out the constraints that the system operator's contingency analysis made for that period",
    )


def trading_period(text: str) -> int:
    return int(text.upper().removeprefix("TP"))


def run(options: Namespace) -> None:
    choices = ImportOptions(
        hubs=read_hubs(Source.from_path(options.hubs)) if options.hubs else None,
        emergency_factor=options.emergency_factor,
        zero_reactance=options.zero_reactance,
        period=options.period,
        case=options.case,
        contingency_constraints=options.contingency_constraints,
    )
    if options.hubs and not choices.hubs:
        raise Refusal(f"{options.hubs}: there are no hubs in it")
    if len(options.files) == 1 and options.files[0].is_dir() and choices == ImportOptions():
        grid = ImportedGrid(read_network(options.files[0]))
    else:
        grid = read_grid([Source.from_path(path) for path in options.files], choices)

    network, files = grid.network, network_files(grid.network)
    # A file that this grid lacks may be the user's own work, so it is neither removed nor silently joined to the grid.
    if strays := [name for name, content in files.items() if content is None and (options.out / name).exists()]:
        raise Refusal(
            f"{options.out} has {' and '.join(strays)}, which would be read as part of this grid: "
            "move them away, or choose another folder"
        )
    write_folder(options.out, files)
    print(
        f"Wrote {len(network.buses):,} buses, {len(network.branches):,} branches, {len(network.hubs):,} hubs, "
        f"{len(network.lost_branches):,} contingencies and {len(network.group_limits):,} group limits to {options.out}"
    )
    for note in grid.notes:
        print(note)
