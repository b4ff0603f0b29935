"""An auction result. Reading checks only its form: whether it is right is for `verify` to say."""

import json
from typing import Any

from auctions.clearing.result import Award, BindingLimit, Direction, LeftOut, ProductPrice, Result
from grid.formats.file_set import Files, gather
from market.products import HedgeType
from market.tables import Column, Source, csv_bytes, json_bytes, read_table

REQUIRED_FILES = ("awards.csv", "binding.csv", "summary.json")
OPTIONAL_FILES = ("prices.csv", "left_out.csv")
AWARD_COLUMNS = ("bid", "optimal_mw", "awarded_mw", "clearing_price")
BINDING_COLUMNS = ("block", "element", "contingency", "direction", "flow_mw", "limit_mw", "shadow_price")
PRICE_COLUMNS = ("type", "source", "sink", "term", "price")
LEFT_OUT_COLUMNS = ("block", "contingency")
FIGURES = ("value", "awarded_value", "revenue")


def result_files(result: Result) -> dict[str, bytes | None]:
    """Each file's content, for `write_folder` or a zip. None marks a file that this result must be without."""
    summary = {name: getattr(result, name) for name in (*FIGURES, "solver", "solver_version")}
    return {
        "awards.csv": csv_bytes(AWARD_COLUMNS, result.awards),
        "binding.csv": csv_bytes(BINDING_COLUMNS, result.binding),
        "summary.json": json_bytes(summary),
        "prices.csv": None if result.prices is None else csv_bytes(PRICE_COLUMNS, result.prices),
        "left_out.csv": None if result.left_out is None else csv_bytes(LEFT_OUT_COLUMNS, result.left_out),
    }


def read_result(files: Files) -> Result:
    sources = gather(files, required=REQUIRED_FILES, optional=OPTIONAL_FILES)
    return Result(
        awards=_awards(sources["awards"]),
        binding=_binding(sources["binding"]),
        prices=_prices(sources["prices"]) if "prices" in sources else None,
        left_out=_left_out(sources["left_out"]) if "left_out" in sources else None,
        **_summary(sources["summary"]),
    )


def _awards(source: Source) -> tuple[Award, ...]:
    with read_table(source, columns=AWARD_COLUMNS) as table:
        return tuple(map(Award, table.text("bid"), *(table.floats(name).tolist() for name in AWARD_COLUMNS[1:])))


def _binding(source: Source) -> tuple[BindingLimit, ...]:
    with read_table(source, columns=BINDING_COLUMNS) as table:
        names = table.text("block"), table.text("element"), table.text("contingency", blank="")
        figures = (table.floats(name).tolist() for name in BINDING_COLUMNS[4:])
        return tuple(map(BindingLimit, *names, table.choices("direction", Direction), *figures))


def _prices(source: Source) -> tuple[ProductPrice, ...]:
    with read_table(source, columns=[*PRICE_COLUMNS[:-1], Column("price", aliases=("clearing_price",))]) as table:
        names = (table.text(name) for name in PRICE_COLUMNS[1:-1])
        return tuple(map(ProductPrice, table.choices("type", HedgeType), *names, table.floats("price").tolist()))


def _left_out(source: Source) -> tuple[LeftOut, ...]:
    with read_table(source, columns=LEFT_OUT_COLUMNS) as table:
        return tuple(map(LeftOut, table.text("block"), table.text("contingency")))


def _summary(source: Source) -> dict[str, Any]:
    try:
        summary = json.loads(source.data, parse_int=float)
    except json.JSONDecodeError as error:
        raise source.refusal(f"this is not JSON: {error.msg}", row=error.lineno) from None
    except (UnicodeDecodeError, RecursionError):
        raise source.refusal("this is not JSON") from None
    for name in FIGURES:
        if not isinstance(summary, dict) or not isinstance(summary.get(name), float):
            raise source.refusal(f"{name} must be given, as a number")
    names = {name: str(summary.get(name, "")) for name in ("solver", "solver_version")}
    return {name: summary[name] for name in FIGURES} | names
