from functools import lru_cache

from django.db.models import QuerySet

from grid.formats.csv_grid import read_network
from grid.models import Grid
from grid.network import Network
from market.files import read_file
from market.tables import Source


def grids() -> QuerySet[Grid]:
    return Grid.objects.select_related("file", "created_by__organisation")


def network_of(grid: Grid) -> Network:
    """The file is checked against its hash every time, and parsed once."""
    return _parse(read_file(grid.file))


@lru_cache(maxsize=8)
def _parse(source: Source) -> Network:
    return read_network([source])
