from django.utils import timezone

from grid.models import PriceVersion
from grid.operations.prices import outcome, store_prices
from grid.prices import read_generation, read_prices
from market.files import read_file
from market.jobs import Run
from market.models import StoredFile


def import_uploads(run: Run, *, price_ids: list[int], generation_ids: list[int], reason: str) -> str:
    files = StoredFile.objects.in_bulk(price_ids + generation_ids)
    # A job that is run again must not undo a correction that came after its first run.
    if done := PriceVersion.objects.filter(files__in=list(files)).first():
        return outcome(done)
    run.progress(0.1, "Reading the files.")
    prices = read_prices(read_file(files[pk]) for pk in price_ids)
    generation = read_generation(read_file(files[pk]) for pk in generation_ids)
    run.log(f"Read {len(prices):,} prices, and the generation of {len(generation.plants):,} plants.")
    version = store_prices(
        actor=run.job.requested_by,
        now=timezone.now(),
        prices=prices,
        generation=generation,
        reason=reason,
        files=list(files.values()),
    )
    return outcome(version)
