from datetime import datetime

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum

from register.models import Holding, Posting
from register.models.products import PRODUCT_FIELDS


def live_postings(*, now: datetime) -> QuerySet[Posting]:
    """An offer goes once its MW are no longer held. Commitments do not count: that would show a sealed offer."""
    same_product = {name: OuterRef(name) for name in ("month", *PRODUCT_FIELDS)}
    held = Holding.objects.filter(holder=OuterRef("posted_by__organisation"), **same_product)
    held_lots = Subquery(held.order_by().values("holder").annotate(total=Sum("lots")).values("total"))
    postings = Posting.objects.filter(ends_at__gt=now).alias(held_lots=held_lots)
    return postings.filter(Q(side=Posting.Side.WANT) | Q(held_lots__gte=F("lots"))).select_related(
        "posted_by__organisation"
    )
