from collections.abc import Iterable
from datetime import datetime

from grid.formats.csv_grid import network_files, read_network
from grid.models import Grid
from grid.network import Network
from market.audit import record
from market.files import store_file
from market.models import User
from market.roles import Role
from market.tables import Source, zip_bytes
from market.transactions import operation, step


@step
def store_grid(
    *, actor: User | None, now: datetime, name: str, purpose: str, network: Network, notes: Iterable[str] = ()
) -> Grid:
    """Keep a network for good. Anyone may read it."""
    source = Source("network.zip", zip_bytes(network_files(network)))
    kept = read_network([source])  # refuses now what could not be loaded later
    return Grid.objects.create(
        name=name[:200],
        purpose=purpose,
        file=store_file(source),
        notes="\n".join(notes),
        bus_count=len(kept.buses),
        branch_count=len(kept.branches),
        contingency_count=len(kept.lost_branches),
        group_limit_count=len(kept.group_limits),
        created_by=actor,
        created_at=now,
    )


@operation(Role.FTR_MANAGER, Role.GRID_OWNER, Role.SYSTEM_OPERATOR, Role.SYSTEM)
def add_grid(*, actor: User | None, now: datetime, name: str, network: Network, notes: Iterable[str] = ()) -> Grid:
    """Publish a grid that is not, or not yet, a forecast or an auction's grid."""
    grid = store_grid(actor=actor, now=now, name=name, purpose=Grid.Purpose.OTHER, network=network, notes=notes)
    record(actor=actor, now=now, action="Added a grid", subject=grid, sha256=grid.sha256)
    return grid
