from collections.abc import Iterator

from market import audit, files
from market.errors import Refusal
from market.hooks import invariant
from market.models import StoredFile
from market.rechecks import unchecked


@invariant
def audit_chain() -> Iterator[str]:
    """The audit log's hash chain is whole."""
    return audit.breaks_in_chain()


@invariant
def stored_files() -> Iterator[str]:
    """Every stored file matches its hash."""
    for stored in {stored.sha256: stored for stored in unchecked(StoredFile.objects.all())}.values():
        try:
            files.read_file(stored)
        except Refusal as refusal:
            yield str(refusal)
