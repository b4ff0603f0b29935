from typing import Any

from django.db import models

from auctions.modelling.spans import Period, Span
from market.products import Product, Shape
from register.models.products import HEDGE_TYPES, SHAPES, product_of


class ForPath(models.Model):
    """Unlike a holding's, its days may be a strip of several months."""

    start_date = models.DateField()
    end_date = models.DateField()  # the day after the last
    shape = models.CharField(max_length=10, choices=SHAPES)
    source = models.CharField(max_length=100)
    sink = models.CharField(max_length=100)

    class Meta:
        abstract = True

    @property
    def period(self) -> Period:
        return Period(self.start_date, self.end_date)

    @property
    def span(self) -> Span:
        return Span(self.start_date, self.end_date, Shape(self.shape))


class ForProduct(ForPath):
    hedge_type = models.CharField(max_length=10, choices=HEDGE_TYPES)

    class Meta:
        abstract = True

    @property
    def product(self) -> Product:
        return product_of(self.start_date, self.end_date, self.shape, self.hedge_type, self.source, self.sink)


def fields_of(product: Product) -> dict[str, Any]:
    return vars(product) | {"shape": product.shape.value, "hedge_type": product.hedge_type.value}
