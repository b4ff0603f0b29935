"""Assignment differences, in the columns of the register's public list of assignments."""

from datetime import date

from market.calendar import month_start
from market.money import Cents
from market.tables import Source, read_table


def read_differences(source: Source, *, month: date) -> dict[tuple[int, int], Cents]:
    """Those on `month`'s FTRs, by the FTR and the assignment. A positive one is owed to the assignor."""
    with read_table(source, columns=["id", "from_ftr_id", "start_date", "difference"]) as table:
        table.require_unique("id")
        keys = zip(table.integers("from_ftr_id").tolist(), table.integers("id").tolist(), strict=True)
        rows = zip(keys, table.dates("start_date"), table.scaled("difference", places=2).tolist(), strict=True)
    return {key: cents for key, start_date, cents in rows if month_start(start_date) == month}
