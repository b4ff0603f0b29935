from dataclasses import asdict
from datetime import date
from functools import lru_cache
from typing import Any

from django.db import models

from market.products import HedgeType, Product, Shape

PRODUCT_FIELDS = ("start_date", "end_date", "shape", "hedge_type", "source", "sink")
SHAPES = [(shape.value, shape.capitalize()) for shape in Shape]
HEDGE_TYPES = [(hedge_type.value, hedge_type.capitalize()) for hedge_type in HedgeType]


class ForProduct(models.Model):
    month = models.DateField(db_index=True)  # the billing period
    start_date = models.DateField()
    end_date = models.DateField()  # the day after the last
    shape = models.CharField(max_length=10, choices=SHAPES)
    hedge_type = models.CharField(max_length=10, choices=HEDGE_TYPES)
    source = models.CharField(max_length=100)
    sink = models.CharField(max_length=100)

    class Meta:
        abstract = True

    @property
    def product(self) -> Product:
        return product_of(self.start_date, self.end_date, self.shape, self.hedge_type, self.source, self.sink)


@lru_cache(maxsize=20_000)
def product_of(start_date: date, end_date: date, shape: str, hedge_type: str, source: str, sink: str) -> Product:
    """From PRODUCT_FIELDS. Cached, as a register has many holdings of few products."""
    return Product(start_date, end_date, Shape(shape), HedgeType(hedge_type), source, sink)


@lru_cache(maxsize=20_000)
def product_fields(product: Product) -> dict[str, Any]:
    return asdict(product) | {"month": product.month}
