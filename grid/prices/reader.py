"""One reader for the layouts in which New Zealand's nodal prices are published."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from grid.prices.columns import DATE, NODE, PERIOD, node_code, read_days, read_each, read_nodes, read_periods
from grid.prices.nodal import Prices
from grid.prices.series import LARGEST_PRICE, PRICE_PLACES
from market.tables import Column, Source, Table, name_key, read_table
from market.tables.dates import DateOrder, parse_date

PRICE = Column(
    "price",
    aliases=("price ($/MWh)", "$/MWh", "dollars per megawatt hour", "vSPD dollars per megawatt hour", "final price"),
)
STATUS = Column("price_status", aliases=("run type", "price type", "status"), required=False)
CASE = Column("case_id", required=False)
REGION = Column("region", aliases=("region ID",), required=False)
# The layout decides whether the node, date and period are needed as columns, so their absence is reported later.
COLUMNS = [PRICE, STATUS, CASE, REGION, *(replace(column, required=False) for column in (NODE, DATE, PERIOD))]

# WITS writes T for interim, and V or P for provisional.
IS_FINAL = {"Final": True, "F": True} | dict.fromkeys(["Interim", "I", "T", "Provisional", "P", "V"], False)
INTERIM_NAME = re.compile(r"_i( ?\(\d+\))?(\.[a-z]+)*$|interim|provisional", re.IGNORECASE)
WITS_TITLE = re.compile(r"(?P<status>[\w ]+) prices for node (?P<node>.+) on (?P<date>.+)", re.IGNORECASE)


@dataclass(frozen=True)
class _File:
    name: str
    nodes: list[str]
    arrays: dict[str, NDArray]


def read_prices(sources: Iterable[Source]) -> Prices:
    """Read any number of files, of any mix of layouts. The same price may be in several of them."""
    files = read_each(sources, _read_file)
    if not files:
        return Prices.build(nodes=[], node=[], day=[], period=[], price=[])
    nodes: list[str] = []
    for file in files:
        file.arrays["node"] = file.arrays["node"] + len(nodes)
        nodes += file.nodes
    return Prices.build(
        nodes=nodes,
        files=[file.name for file in files],
        file=np.repeat(np.arange(len(files), dtype=np.int32), [len(file.arrays["row"]) for file in files]),
        **{name: np.concatenate([file.arrays[name] for file in files]) for name in files[0].arrays},
    )


def _read_file(source: Source) -> _File:
    with read_table(source, columns=COLUMNS) as table:
        title = next(filter(None, (WITS_TITLE.fullmatch(" ".join(cells)) for cells in table.titles)), None)
        _check_layout(source, table, has_title=title is not None)
        if title and not table.has(NODE.name):
            nodes, node = [node_code(title["node"])], np.zeros(len(table), np.int32)
        else:
            nodes, node = read_nodes(table)
        if title and not table.has(DATE.name):
            day = np.full(len(table), _title_day(source, title["date"]), np.int32)
        else:
            day = read_days(table, day_first=_is_published_day_first(table))
        period = read_periods(table, day)
        price = table.scaled(
            PRICE.name, places=PRICE_PLACES, minimum=-LARGEST_PRICE, maximum=LARGEST_PRICE, rounded=True
        )
        final = _is_final(source, table, title)
    if table.has(CASE.name):
        _check_one_case_a_period(source, table, slot=day.astype(np.int64) * 64 + period)
    return _File(
        source.name,
        nodes,
        {"node": node, "day": day, "period": period, "price": price, "final": final, "row": table.rows},
    )


def _check_layout(source: Source, table: Table, *, has_title: bool) -> None:
    if table.has(REGION.name) and not table.has(NODE.name):
        raise source.refusal(
            "these are regional average prices, not nodal prices: download the prices of each node "
            "(point of connection) instead"
        )
    needed = [PERIOD] if has_title else [NODE, DATE, PERIOD]
    if missing := [column.name for column in needed if not table.has(column.name)]:
        raise source.refusal(
            f"the header has no column for {', '.join(missing)}: a price file gives a node, a trading date, "
            "a trading period and a price"
        )


def _is_published_day_first(table: Table) -> bool:
    """WITS and EMI's reports write the day first. Elsewhere, 04/03/2026 comes from any country's spreadsheet."""
    is_report = any("emi.ea.govt.nz" in cell.lower() for cells in table.titles for cell in cells)
    return is_report or name_key(table.headings[NODE.name]) == "gipgxp"


def _title_day(source: Source, text: str) -> int:
    try:
        return parse_date(text, DateOrder([], day_first=True)).toordinal()
    except ValueError as error:
        raise source.refusal(f"in the title, {error}") from None


def _is_final(source: Source, table: Table, title: re.Match[str] | None) -> NDArray[np.bool_]:
    """The status column decides, else the title, else the file's name."""
    if table.has(STATUS.name):
        return np.array(table.choices(STATUS.name, IS_FINAL), np.bool_)
    if title is None:
        return np.full(len(table), not _is_named_interim(source))
    status = name_key(title["status"]).capitalize()
    if status not in IS_FINAL:
        raise source.refusal(f"the title says that these are {title['status'].lower()} prices, not final or interim")
    return np.full(len(table), IS_FINAL[status])


def _is_named_interim(source: Source) -> bool:
    """By the file's own name or, if that says nothing, by the name of the zip that it came in.

    >>> [_is_named_interim(Source(name, b"")) for name in ("a_I.zip/a.csv", "interim.zip/final.csv", "interim/a.csv")]
    [True, False, False]
    """
    archive = re.search(r"([^/\\]+\.zip)/", source.name, re.IGNORECASE)
    names = [source.base_name] + ([archive[1]] if archive and "final" not in source.base_name.lower() else [])
    return any(map(INTERIM_NAME.search, names))


def _check_one_case_a_period(source: Source, table: Table, *, slot: NDArray[np.int64]) -> None:
    """A trading period's price is the time-weighted average of its dispatch cases, which node results do not give."""
    cases, case = table.categories(CASE.name, blank="")
    if len(np.unique(slot * len(cases) + case)) > len(np.unique(slot)):
        raise source.refusal(
            "it has several dispatch cases in one trading period, so these are not half-hourly prices: "
            "use vSPD's PublishedEnergyPrices_TP file"
        )
