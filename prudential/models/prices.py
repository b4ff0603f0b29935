from datetime import date
from functools import lru_cache

from django.db import models
from django.urls import reverse

from market.formats import format_day
from market.models import AppendOnly
from market.money import Cents
from market.products import Product, Shape, period_label
from plan.models import Version
from prudential.methodology import Methodology
from prudential.pricing.catalogue import Catalogue, unpack_catalogue
from prudential.pricing.futures import Contract, Quote
from prudential.pricing.packing import unpack
from prudential.pricing.sheet import Sheet


class ProductList(AppendOnly):
    """A catalogue. Days share one until a product is added or retired."""

    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"Product list {self.pk}"

    @property
    def catalogue(self) -> Catalogue:
        return unpack_catalogue(bytes(self.packed))


class AuctionPrices(AppendOnly):
    """An auction's clearing prices, which the next daily run takes up (method I)."""

    auction = models.CharField(max_length=100, unique=True)
    recorded_date = models.DateField()
    products = models.BinaryField()
    prices = models.BinaryField()

    def __str__(self) -> str:
        return self.auction

    @property
    def cleared_cents(self) -> dict[Product, Cents]:
        (cents,) = unpack(bytes(self.prices), dtype="<i8", rows=1).tolist()
        return dict(zip(unpack_catalogue(bytes(self.products)).products, cents, strict=True))


class FuturesPrice(models.Model):
    """A later import may correct it. Each price day keeps the ones that it used."""

    trade_date = models.DateField()
    hub = models.CharField(max_length=100)
    shape = models.CharField(max_length=10, choices=[(shape.value, shape.value) for shape in Shape])
    start_date = models.DateField()
    end_date = models.DateField()
    price_cents = models.BigIntegerField()

    class Meta:
        ordering = ["-trade_date", "start_date", "end_date", "hub", "shape"]
        constraints = [
            models.UniqueConstraint(
                fields=["trade_date", "hub", "shape", "start_date", "end_date"], name="one_futures_price_a_day"
            )
        ]

    def __str__(self) -> str:
        return f"{self.hub} {self.shape} {self.period} on {format_day(self.trade_date)}"

    @property
    def period(self) -> str:
        return period_label(self.start_date, self.end_date)


class PriceDay(AppendOnly):
    """A business day's published settlement prices. One row holds every product, so that a day is cheap to keep."""

    price_date = models.DateField(unique=True)
    struck_at = models.DateTimeField()
    products = models.ForeignKey(ProductList, models.PROTECT, related_name="+")
    methodology = models.ForeignKey(Version, models.PROTECT, null=True, related_name="+")
    spot_version = models.PositiveIntegerField()
    last_auction = models.ForeignKey(AuctionPrices, models.PROTECT, null=True, related_name="+")
    product_count = models.PositiveIntegerField()
    stale_count = models.PositiveIntegerField()
    settled_months = models.JSONField()  # these have had their last price
    trail = models.BinaryField()  # see prudential.pricing.margins
    figures = models.BinaryField()  # see prudential.pricing.sheet
    futures = models.JSONField()  # the latest price of each contract, fresh or not

    class Meta:
        ordering = ["-price_date"]

    def __str__(self) -> str:
        return f"Settlement prices of {format_day(self.price_date)}"

    def get_absolute_url(self) -> str:
        return f"{reverse('prudential')}?day={self.price_date}"

    @property
    def sheet(self) -> Sheet:
        return _sheet(bytes(self.figures), self.price_date, self.products.catalogue)

    @property
    def terms(self) -> Methodology:
        return self.methodology.terms if self.methodology else Methodology()

    @property
    def quotes(self) -> list[Quote]:
        day = date.fromordinal
        return [
            Quote(Contract(hub, Shape(shape), day(start), day(end)), day(traded), cents)
            for hub, shape, start, end, traded, cents in self.futures
        ]

    @quotes.setter
    def quotes(self, quotes: list[Quote]) -> None:
        self.futures = [
            [hub, shape, start.toordinal(), end.toordinal(), traded.toordinal(), cents]
            for (hub, shape, start, end), traded, cents in quotes
        ]


@lru_cache(maxsize=4)
def _sheet(packed: bytes, price_date: date, catalogue: Catalogue) -> Sheet:
    return Sheet.unpack(packed, price_date=price_date, catalogue=catalogue)
